/** Takes apart the statements that yield, and copies the others whole. */
import type {
  AnyNode,
  DoWhileStatement,
  ForOfStatement,
  ForStatement,
  VariableDeclarator,
  WhileStatement,
} from 'acorn';
import type { Expressions } from './expressions.js';
import type { Steps } from './steps.js';
import type { Storage } from './storage.js';
import { isLoop, ownNodesOf, Unsupported, yields } from './syntax.js';

/** The labels of the innermost loop that was taken apart. */
interface Exits {
  readonly BreakStatement?: number;
  readonly ContinueStatement?: number;
}

export class Statements {
  constructor(
    private readonly storage: Storage,
    private readonly steps: Steps,
    private readonly expressions: Expressions,
  ) {}

  lower(node: AnyNode, exits: Exits): void {
    const { steps, expressions } = this;
    if (node.type === 'VariableDeclaration') {
      return node.declarations.forEach((declarator) => this.declare(declarator));
    }
    if (!yields(node)) return steps.emit(`${this.copied(node, exits)};`);
    switch (node.type) {
      case 'BlockStatement':
        return node.body.forEach((statement) => this.lower(statement, exits));
      case 'ExpressionStatement':
        return steps.emit(`(${expressions.value(node.expression)});`);
      case 'ReturnStatement':
        return steps.emit(`return (${expressions.value(node.argument!)});`);
      case 'IfStatement': {
        const { test, consequent, alternate } = node;
        const otherwise = alternate ? () => this.lower(alternate, exits) : undefined;
        return steps.branch(expressions.value(test), () => this.lower(consequent, exits), otherwise);
      }
      case 'ForStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.loop(node);
      case 'ForOfStatement':
        return this.forOf(node);
      default:
        throw new Unsupported(`it yields inside a ${node.type}`);
    }
  }

  private declare(declarator: VariableDeclarator): void {
    const { id, init } = declarator;
    // These are written before the initial value and evaluated after it, and storage.ts goes by the written order.
    const evaluates = ownNodesOf(id).some((it) => it.type === 'AssignmentPattern' || ('computed' in it && it.computed));
    if (evaluates && yields(declarator)) throw new Unsupported('it yields beside a pattern with defaults');
    this.assign(id, init ? this.expressions.value(init) : 'undefined');
  }

  private assign(target: AnyNode, value: string): void {
    if (yields(target)) throw new Unsupported('it yields inside a pattern');
    this.steps.emit(`(${this.expressions.renamed(target)} = (${value}));`);
  }

  private loop(node: ForStatement | WhileStatement | DoWhileStatement): void {
    const { steps, expressions } = this;
    const { init, update } = node as Partial<ForStatement>;
    const [top, next, end] = [steps.label(), steps.label(), steps.label()];
    const test = (): void => void (node.test && steps.jumpUnless(expressions.value(node.test), end));
    if (init?.type === 'VariableDeclaration') this.lower(init, {});
    else if (init) steps.emit(`(${expressions.value(init)});`);
    // In the source an update comes before the body, and storage.ts goes by that order.
    if (update && yields(update)) throw new Unsupported("it yields in a loop's update");
    steps.mark(top);
    if (node.type !== 'DoWhileStatement') test();
    this.lower(node.body, { BreakStatement: end, ContinueStatement: next });
    steps.mark(next);
    if (node.type === 'DoWhileStatement') test();
    if (update) steps.emit(`(${expressions.value(update)});`);
    steps.emit(steps.jumpTo(top));
    steps.mark(end);
  }

  private forOf({ left, right, body }: ForOfStatement): void {
    const { steps } = this;
    // The iterator is never closed, so the loop has to use it up.
    if (left.type !== 'VariableDeclaration' || ownNodesOf(body).some(({ type }) => /^(Break|Return)/.test(type))) {
      throw new Unsupported('it can leave a for…of early');
    }
    const [top, end, iterator] = [steps.label(), steps.label(), this.storage.temporary()];
    steps.emit(`${iterator} = (${this.expressions.value(right)})[Symbol.iterator]();`);
    steps.mark(top);
    steps.jumpUnless(`!($value = ${iterator}.next()).done`, end);
    this.assign(left.declarations[0]!.id, '$value.value');
    this.lower(body, { ContinueStatement: top });
    steps.emit(steps.jumpTo(top));
    steps.mark(end);
  }

  /** A `break` or `continue` that leaves the copied statement becomes a jump. */
  private copied(statement: AnyNode, exits: Exits): string {
    return this.expressions.renamed(statement, (node) => {
      if (isLoop(node) && Object.keys(exits).length > 0) return this.copied(node, {});
      if (node.type === 'SwitchStatement' && exits.BreakStatement !== undefined) {
        return this.copied(node, { ContinueStatement: exits.ContinueStatement });
      }
      const label = node.type === 'BreakStatement' || node.type === 'ContinueStatement' ? exits[node.type] : undefined;
      return label === undefined ? undefined : this.steps.jumpTo(label);
    });
  }
}
