/**
 * Lowers a module's generators to state machines, as regenerator does, but with a class for each and no closure. V8
 * allocates some 300 bytes for a generator and saves all its registers at every `yield`, and a request passes through
 * dozens. A frame holds only what outlives a `yield`, and its one method can be inlined.
 *
 * It is for programs alone: they yield no values, and nothing is thrown into them. kernel/resumable.ts is its runtime.
 */
import { posix } from 'node:path';
import { type AnyNode, type FunctionDeclaration, type FunctionExpression, parse } from 'acorn';
import { analyze, type ScopeManager } from 'eslint-scope';
import MagicString from 'magic-string';
import { Expressions } from './expressions.js';
import { Statements } from './statements.js';
import { Steps } from './steps.js';
import { Storage } from './storage.js';
import { descendantsOf, isFunction, Unsupported } from './syntax.js';

const RUNTIME = 'kernel-sim/kernel/resumable.js';
const PROGRAMS = /^(kernel-sim\/kernel|mechanisms|servers)\/(?!.*(\.test\.|\.fixture\.|fixtures\/))/;
/** What would mean something else in a frame's method. */
const UNMOVABLE = /^(Super|MetaProperty|PrivateIdentifier|LabeledStatement|Class(Declaration|Expression))$/;

type GeneratorNode = (FunctionDeclaration | FunctionExpression) & AnyNode;

export interface Lowered {
  readonly code: string;
  /** Why each generator at the top of the module that was left as it is was left, by its name. */
  readonly left: Readonly<Record<string, string>>;
}

/** Whether a path from the project's root, with forward slashes, is of a module whose generators are programs. */
export const holdsPrograms = (path: string): boolean => PROGRAMS.test(path);

/** The generator that a declaration or a method defines, if it is one. */
function generatorOf(node: AnyNode): GeneratorNode | undefined {
  const isMethod = node.type === 'MethodDefinition' || (node.type === 'Property' && node.method);
  const defined = (isMethod ? node.value : node) as GeneratorNode;
  return (isMethod || node.type === 'FunctionDeclaration') && defined.generator && !defined.async ? defined : undefined;
}

/** Gives the declarations that a generator needs, and its new body. */
function lowerOne(source: string, generator: GeneratorNode, scopes: ScopeManager, frame: string): [string, string] {
  const unmovable = descendantsOf(generator).find(({ type }) => UNMOVABLE.test(type));
  if (unmovable) throw new Unsupported(`it has a ${unmovable.type}`);
  const makers: string[] = [];
  const declare = (parameters: readonly string[], body: string): string => {
    makers.push(`function ${frame}${makers.length}(${parameters.join(', ')}) { ${body} }`);
    return `${frame}${makers.length - 1}`;
  };
  const [storage, steps] = [new Storage(generator, scopes), new Steps()];
  const statements = new Statements(storage, steps, new Expressions(source, storage, steps, declare));
  for (const statement of generator.body.body) statements.lower(statement, {});

  const given = [...storage.fields].filter(([, value]) => value !== 'undefined');
  const initializers = [...storage.fields].map(
    ([name, value]) => `this.${name} = ${value === 'undefined' ? value : name};`,
  );
  const declarations = [
    ...makers,
    `class ${frame} {`,
    `constructor(${given.map(([name]) => name).join(', ')}) { ${steps.initializer} ${initializers.join(' ')} }`,
    `runToYield() {\n${steps.code(storage.locals)}\n}`,
    '}',
    // With `extends`, each frame would cost a call of the base's constructor.
    `Object.setPrototypeOf(${frame}.prototype, $Resumable.prototype);`,
  ];
  return [declarations.join('\n'), `{ return new ${frame}(${given.map(([, value]) => value).join(', ')}); }`];
}

/** `source` is JavaScript, and `path` says where it lies in the project. */
export function lowerGenerators(source: string, path: string): Lowered {
  const tree = parse(source, { ecmaVersion: 'latest', sourceType: 'module', ranges: true });
  const scopes = analyze(tree as never, { ecmaVersion: 2022, sourceType: 'module' });
  const code = new MagicString(source);
  const declarations: string[] = [];
  const left: Record<string, string> = {};
  // A frame's class is declared at the top of the module, so a generator in any inner scope stays as it is.
  const nodes = descendantsOf(tree, (node) => !isFunction(node) && !/Statement$|^StaticBlock$/.test(node.type));
  for (const head of nodes) {
    const node = generatorOf(head);
    if (!node) continue;
    const name = /\w+(?=\s*\()/.exec(source.slice(head.start))![0];
    try {
      const [declared, body] = lowerOne(source, node, scopes, `${name}$${declarations.length}$`);
      const star = source.indexOf('*', head.start);
      code.update(star, star + 1, ' ').update(node.body.start, node.body.end, body);
      declarations.push(declared);
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      left[name] = error.message;
    }
  }
  if (declarations.length === 0) return { code: source, left };
  const names = 'Resumable as $Resumable, resumable as $resumable, suspend as $suspend, SUSPENDED as $YIELDED';
  const runtime = `import { ${names} } from './${posix.relative(posix.dirname(path), RUNTIME)}';`;
  // V8 folds a module's own constant into compiled code, and loads an imported one at each use.
  return { code: [runtime, 'const $SUSPENDED = $YIELDED;', ...declarations, code.toString()].join('\n'), left };
}
