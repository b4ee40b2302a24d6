/** Where a lowered generator keeps its variables: in its frame if they outlive a `yield`, and otherwise in locals. */
import type { AnyNode, Node } from 'acorn';
import type { Scope, ScopeManager, Variable } from 'eslint-scope';
import { contains, descendantsOf, isFunction, isLoop, ownNodesOf, Unsupported, yields } from './syntax.js';

/** eslint-scope's types are ESTree's, which lack the offsets that the same nodes have. */
const asNode = (node: object): AnyNode => node as AnyNode;

export class Storage {
  /** The fields of the frame, each with its first value: a parameter, or `undefined`. */
  readonly fields = new Map<string, string>();
  readonly locals: string[] = [];
  /** For each use of a variable that has moved, where to. */
  private readonly places = new Map<Node, string>();
  private readonly variables: Variable[];
  /** Those of the whole module. */
  private readonly everyVariable: Variable[];
  private readonly suspensions: number[];
  private readonly loops: Node[];

  constructor(generator: AnyNode, scopes: ScopeManager) {
    const nodes = ownNodesOf(generator);
    this.suspensions = nodes.filter(({ type }) => type === 'YieldExpression').map(({ end }) => end);
    this.loops = nodes.filter(isLoop);
    const isOwn = ({ variableScope }: Scope): boolean => asNode(variableScope.block) === generator;
    this.variables = scopes.scopes.filter(isOwn).flatMap((scope) => scope.variables);
    this.everyVariable = scopes.scopes.flatMap((scope) => scope.variables);
    for (const variable of this.variables) this.place(variable, generator);

    const sharesThis = (node: AnyNode): boolean => !isFunction(node) || node.type === 'ArrowFunctionExpression';
    if (descendantsOf(generator, sharesThis).some(({ type }) => type === 'ThisExpression')) {
      this.fields.set('$this', 'this');
    }
  }

  /** What to write for an identifier, if it is not to stay as it is. */
  placeOf(identifier: Node): string | undefined {
    return this.places.get(identifier);
  }

  /** Whether an identifier is sure to have the same value after a `yield` as before it. */
  isSteady(identifier: Node): boolean {
    const variable = this.everyVariable.find(({ references }) =>
      references.some((it) => asNode(it.identifier) === identifier),
    );
    const isKept = !variable || !this.variables.includes(variable) || this.placeOf(identifier)?.startsWith('this.');
    return isKept === true && !variable?.references.some((it) => it.isWrite() && !it.init);
  }

  /** A new field, for a value that waits while a `yield` is evaluated. */
  temporary(): string {
    const name = `$${this.fields.size}`;
    this.fields.set(name, 'undefined');
    return `this.${name}`;
  }

  /** The names and places of the variables that a closure uses. It is given copies, so they must have their last values. */
  capturedBy(closure: Node): [name: string, place: string][] {
    return this.variables.flatMap(({ name, references, defs }): [string, string][] => {
      const use = references.map(({ identifier }) => asNode(identifier)).find((it) => contains(closure, it));
      if (!use) return [];
      const isSet = defs[0]!.type === 'Parameter' || asNode(defs[0]!.node).end <= closure.start;
      if (!isSet || references.some((it) => it.isWrite() && !it.init)) {
        throw new Unsupported(`a closure uses "${name}", which changes later`);
      }
      return [[name, this.placeOf(use) ?? name]];
    });
  }

  private place(variable: Variable, generator: AnyNode): void {
    const { name, defs, references, scope } = variable;
    const [definition] = defs;
    if (!definition) {
      if (references.length > 0) throw new Unsupported(`it uses "${name}"`);
      return;
    }
    const isParameter = definition.type === 'Parameter';
    const isBlockScoped = definition.type === 'Variable' && definition.parent.kind !== 'var';
    if (!isParameter && !isBlockScoped) throw new Unsupported(`"${name}" is declared by neither const nor let`);
    // A block with no yield in it is copied whole, with its declarations.
    if (asNode(scope.block) !== generator && !yields(asNode(scope.block))) return;

    const uses = references.map(({ identifier }) => asNode(identifier));
    const unique = `${name}$${this.fields.size + this.locals.length}`;
    const isField = isParameter || this.outlivesYield(asNode(definition.node), asNode(scope.block), uses);
    if (isField) this.fields.set(unique, isParameter ? name : 'undefined');
    else this.locals.push(unique);
    for (const use of [asNode(definition.name), ...uses]) this.places.set(use, isField ? `this.${unique}` : unique);
  }

  /** A use in a loop that goes round without declaring the variable again counts as one at the end of that loop. */
  private outlivesYield(declarator: Node, block: Node, uses: readonly Node[]): boolean {
    const repeating = this.loops.filter(
      (loop) => contains(block, loop) && (loop === block || !contains(loop, declarator)),
    );
    const reach = (use: Node): number => repeating.find((loop) => contains(loop, use))?.end ?? use.start;
    return uses.some((use) => this.suspensions.some((at) => declarator.end < at && at <= reach(use)));
  }
}
