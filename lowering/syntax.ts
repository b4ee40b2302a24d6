/** Small questions about a syntax tree. */
import type { AnyNode, Node } from 'acorn';

/** A generator that the lowering cannot vouch for. It is left as it is, which is slower and otherwise the same. */
export class Unsupported extends Error {}

export const isFunction = (node: AnyNode): boolean => /Function(Declaration|Expression)$/.test(node.type);

export const isLoop = (node: AnyNode): boolean => /^(For|ForOf|ForIn|While|DoWhile)Statement$/.test(node.type);

export const contains = (outer: Node, inner: Node): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** In the order of the source, which in an expression is that of evaluation. */
export function childrenOf(node: AnyNode): AnyNode[] {
  const children = Object.values(node).flat() as (AnyNode | undefined)[];
  return children
    .filter((child): child is AnyNode => typeof child?.type === 'string')
    .sort((a, b) => a.start - b.start);
}

/** Every node below `node`, each before its own children. With `enters`, only by way of those that pass it. */
export function descendantsOf(node: AnyNode, enters: (child: AnyNode) => boolean = () => true): AnyNode[] {
  return childrenOf(node).flatMap((child) => [child, ...(enters(child) ? descendantsOf(child, enters) : [])]);
}

/** The nodes that run as part of `node` itself, and not of a function inside it. */
export const ownNodesOf = (node: AnyNode): AnyNode[] => descendantsOf(node, (child) => !isFunction(child));

export function yields(node: AnyNode): boolean {
  return node.type === 'YieldExpression' || (!isFunction(node) && childrenOf(node).some(yields));
}

/** The text of `node`, with what `replace` gives for each of its children. */
export function spliced(source: string, node: AnyNode, replace: (child: AnyNode) => string): string {
  let [text, at] = ['', node.start];
  for (const child of childrenOf(node)) {
    text += source.slice(at, child.start) + replace(child);
    at = child.end;
  }
  return text + source.slice(at, node.end);
}
