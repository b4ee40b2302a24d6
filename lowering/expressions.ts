/** Rewrites expressions. A `yield` inside one is moved out to steps that come before it, in the order of evaluation. */
import type { AnyNode, AssignmentExpression, ConditionalExpression, LogicalExpression, YieldExpression } from 'acorn';
import type { Steps } from './steps.js';
import type { Storage } from './storage.js';
import { childrenOf, isFunction, spliced, Unsupported, yields } from './syntax.js';

/** Their parts are all evaluated, once each and from left to right. */
const EAGER = /^((Call|New|Array|Object|Unary|Binary|Member|Sequence)Expression|TemplateLiteral|Property)$/;

export class Expressions {
  constructor(
    private readonly source: string,
    private readonly storage: Storage,
    private readonly steps: Steps,
    /** Declares a function at the top of the module, and returns its name. */
    private readonly declare: (parameters: readonly string[], body: string) => string,
  ) {}

  /** Emits the steps that an expression needs, and gives code for its value. That is good until the next `yield`. */
  value(node: AnyNode): string {
    if (!yields(node)) return this.renamed(node);
    if (node.type === 'YieldExpression') return this.yielded(node);
    if (node.type === 'ConditionalExpression') return this.conditional(node);
    if (node.type === 'LogicalExpression') return this.logical(node);
    if (node.type === 'AssignmentExpression') return this.assignment(node);
    if (!EAGER.test(node.type)) throw new Unsupported(`it yields inside a ${node.type}`);
    const last = childrenOf(node).findLast(yields)!;
    return this.joined(node, (child) => (child.start < last.start ? this.kept(child, node) : this.value(child)));
  }

  /** Code with no yield in it, with its variables in their new places. `other` may rewrite any part first. */
  renamed(node: AnyNode, other?: (node: AnyNode) => string | undefined): string {
    if (node.type === 'Identifier') return this.storage.placeOf(node) ?? node.name;
    if (node.type === 'ThisExpression') return 'this.$this';
    if (isFunction(node)) return this.closure(node);
    return other?.(node) ?? this.joined(node, (child) => this.renamed(child, other));
  }

  private joined(node: AnyNode, rewrite: (child: AnyNode) => string): string {
    if (node.type === 'Property') {
      if (node.method || node.kind !== 'init') throw new Unsupported('it makes an object with methods');
      if (node.shorthand) return `${this.text(node.key)}: ${rewrite(node.value)}`;
    }
    return spliced(this.source, node, (child) => {
      const code = rewrite(child);
      // A function that has moved to the frame must not be called as its method.
      const isCallee = node.type === 'CallExpression' && child === node.callee && child.type !== 'MemberExpression';
      return isCallee && code.startsWith('this.') ? `(0, ${code})` : code;
    });
  }

  /** A part that is evaluated before a yield and used after it. Of a method call, only the object is taken early. */
  private kept(node: AnyNode, parent: AnyNode): string {
    const isName =
      (parent.type === 'Property' && node === parent.key && !parent.computed && !parent.shorthand) ||
      (parent.type === 'MemberExpression' && node === parent.property && !parent.computed);
    const isMethod = node.type === 'MemberExpression' && parent.type === 'CallExpression' && node === parent.callee;
    if (isName || node.type === 'Literal' || node.type === 'TemplateElement') return this.text(node);
    if (isMethod || node.type === 'Property') return this.joined(node, (child) => this.kept(child, node));
    if (node.type === 'SpreadElement') throw new Unsupported('it spreads before a yield');
    if (node.type === 'ThisExpression' || (node.type === 'Identifier' && this.storage.isSteady(node)))
      return this.renamed(node);
    const [value, field] = [this.value(node), this.storage.temporary()];
    this.steps.emit(`${field} = (${value});`);
    return field;
  }

  private assignment({ left, operator, right }: AssignmentExpression): string {
    if (operator !== '=' || !/^(Identifier|MemberExpression)$/.test(left.type)) {
      throw new Unsupported('it yields inside an assignment that is not a plain one');
    }
    const target =
      left.type === 'Identifier' ? this.renamed(left) : this.joined(left, (child) => this.kept(child, left));
    return `${target} = (${this.value(right)})`;
  }

  private yielded({ argument, delegate }: YieldExpression): string {
    const operand = argument ? this.value(argument) : 'undefined';
    if (delegate) this.steps.delegate(operand);
    else this.steps.suspend(operand);
    return '$value';
  }

  private conditional({ test, consequent, alternate }: ConditionalExpression): string {
    const assign = (node: AnyNode) => () => this.steps.emit(`$value = (${this.value(node)});`);
    this.steps.branch(this.value(test), assign(consequent), assign(alternate));
    return '$value';
  }

  private logical({ left, operator, right }: LogicalExpression): string {
    this.steps.emit(`$value = (${this.value(left)});`);
    const goesOn = { '&&': '$value', '||': '!$value', '??': '$value === undefined || $value === null' }[operator];
    this.steps.branch(goesOn, () => this.steps.emit(`$value = (${this.value(right)});`));
    return '$value';
  }

  /** A closure is made by a function of its own. If it held the frame's locals, each step would allocate them. */
  private closure(node: AnyNode): string {
    const captured = this.storage.capturedBy(node);
    const maker = this.declare(
      captured.map(([name]) => name),
      `return ${this.text(node)};`,
    );
    const self = this.storage.fields.has('$this') ? 'this.$this' : 'undefined';
    return `${maker}.call(${[self, ...captured.map(([, place]) => place)].join(', ')})`;
  }

  private text({ start, end }: AnyNode): string {
    return this.source.slice(start, end);
  }
}
