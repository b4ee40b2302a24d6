import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { transform } from 'sucrase';
import { describe, expect, it } from 'vitest';
import { Resumable, resumable, suspend, SUSPENDED } from '../kernel-sim/kernel/resumable.js';
import { filesUnder, ROOT } from '../scripts/sources.js';
import { holdsPrograms, lowerGenerators } from './lower.js';

const PATH = 'servers/example.js';

/** `later` suspends before it gives its value, and `native` does so too but is never lowered. */
const PRELUDE = `
function* later(value) { note('later', value); yield; return value; }
function* now(value) { return note('now', value); }
const native = function* (value) { yield; return note('native', value); };
`;

/** All that `main` can be seen to do: what it notes, where it suspends, and how it ends. */
function traceOf(code: string) {
  const trace: unknown[] = [];
  const note = (...values) => (trace.push(JSON.stringify(values)), values.at(-1));
  const names = ['note', '$Resumable', '$resumable', '$suspend', '$YIELDED'];
  const body = `'use strict'; ${code.replace(/^import .*/, '')}; return main(2, 3);`;
  const program = new Function(...names, body)(note, Resumable, resumable, suspend, SUSPENDED);
  try {
    let step;
    while (!(step = program.next()).done) trace.push('suspended');
    trace.push(step.value);
  } catch (error) {
    trace.push(String(error));
  }
  return { trace, afterTheEnd: program.next(), kind: Object.prototype.toString.call(program) };
}

function expectTheSame(source: string) {
  const { code, left } = lowerGenerators(PRELUDE + source, PATH);
  expect(traceOf(code)).toEqual(traceOf(PRELUDE + source));
  return left;
}

const main = (body: string) => `function* main(a, b) { ${body} }`;

describe('a lowered generator does what the original does', () => {
  it.each([
    ['operands from left to right', 'return note(a, a++, yield* later(a), a++, yield* native(a), a)'],
    ['a local that is read before a yield', 'const c = a + 1; return [c, yield* later(1)]'],
    ['a shorthand property', 'const c = 1; return { a, c, b: yield* later(b), [a]: c }'],
    ['a template', 'return `${a++}-${yield* later(a)}-${a}`'],
    [
      'a method of an object that is replaced',
      'let list = []; const old = list; list.push(yield* later(list = 1)); return old',
    ],
    [
      'a property of an object that is replaced',
      'let it = {}; const old = it; it.x = yield* later(it = 1); return old',
    ],
    [
      'short circuits',
      'return [0 && (yield* later(1)), 0 || (yield* later(2)), null ?? (yield* later(3)), 0 ?? (yield* later(4))]',
    ],
    [
      'patterns',
      'const { length, 0: first = b } = [a]; const [c, ...rest] = yield* later([1, 2]); return [length, first, c, rest]',
    ],
    ['a variable that a loop declares afresh', 'for (let i = 0; i < 2; i++) { let c; note(c); yield; c = i; note(c) }'],
    [
      'a variable that only the next turn reads',
      'let last = 9; for (let i = 0; i < 2; i++) { note(last); last = i; yield }',
    ],
    [
      'closures of each turn',
      'const all = []; for (const c of [a, b]) { yield; all.push(() => c + a) } return all.map((f) => f())',
    ],
    [
      'a break in a switch or an inner loop',
      'while (a-- > 0) { yield; switch (a) { case 1: continue; default: break } for (;;) break; note(a) }',
    ],
    ['a function that must not get the frame for this', 'const f = function () { return this }; yield; return f()'],
    ['a throw', 'yield* later(1); throw new RangeError("thrown")'],
    ['a shadowed name', 'const c = 1; { const c = 2; yield; note(c) } return c'],
  ])('with %s', (_, body) => expect(expectTheSame(main(body))).toEqual({}));

  it('as a method, with its object and its defaults', () => {
    const source = `
      class Counter { count = 1; *add(by = this.count) { yield; const get = () => this.count; this.count += by; return get() } static *make() { return new this() } }
      const named = { *twice({ value }) { return [yield* later(value), typeof this.twice] } };
      ${main('const counter = yield* Counter.make(); return [yield* counter.add(), yield* named.twice({ value: a })]')}`;
    expect(expectTheSame(source)).toEqual({});
    expect(lowerGenerators(source, PATH).code).not.toContain('yield*');
  });

  it('whatever its loops, branches and expressions', () => {
    const variable = fc.constantFrom('a', 'b', 'c', 'd');
    const of = (write, ...parts) => fc.tuple(...parts).map((texts) => write(...texts));
    const { block } = fc.letrec((tie) => {
      const [value, inner, turn] = [tie('value'), tie('block'), tie('turn')];
      const statements = [
        of((x) => `note(${x});`, value),
        of((name, x) => `${name} = ${x};`, variable, value),
        fc.constant('yield;'),
        of((x, y) => `if ((${x}) === 4) return ${y};`, value, value),
        of((x, yes, no) => `if (${x}) { ${yes} } else { ${no} }`, value, inner, inner),
        of((x, rest) => `{ const e = ${x}; { let d = e; ${rest} note(d); } }`, value, inner),
        of((x, body) => `for (let i = 0; i < 3 && (${x}, true); i++) { ${body} }`, value, turn),
        of((body) => `{ let j = 0; do { ${body} } while (++j < 2); }`, turn),
      ];
      const leaving = of((x, how) => `if (${x}) ${how};`, value, fc.constantFrom('break', 'continue'));
      return {
        value: fc.oneof(
          { maxDepth: 3 },
          fc.oneof(variable, fc.nat(2).map(String)),
          of((name) => `${name}++`, variable),
          of((callee, x) => `(yield* ${callee}(${x}))`, fc.constantFrom('later', 'now', 'native'), value),
          of(
            (x, operator, y) => `(${x} ${operator} ${y})`,
            value,
            fc.constantFrom('+', '-', '&&', '||', '??', ','),
            value,
          ),
          of((x, y, z) => `(${x} ? ${y} : ${z})`, value, value, value),
          of((x, y) => `note(${x}, ${y})`, value, value),
          of((name, x) => `(${name} = ${x})`, variable, value),
        ),
        block: fc
          .array(fc.oneof({ maxDepth: 2 }, ...statements), { minLength: 1, maxLength: 3 })
          .map((all) => all.join(' ')),
        turn: of((...parts) => parts.join(' '), inner, leaving, inner),
      };
    });
    const property = fc.property(block, (body) => {
      expect(expectTheSame(main(`let c = 0, d = 1; ${body} return a;`))).toEqual({});
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

it.each([
  ['try { yield } finally { note(1) }', 'inside a TryStatement'],
  ['switch (a) { case 2: yield }', 'inside a SwitchStatement'],
  ['a += yield* later(a++); return a', 'not a plain one'],
  ['const f = () => a; a++; yield; return f()', '"a", which changes later'],
  ['const f = () => c; const c = 1; yield; return f()', '"c", which changes later'],
  ['yield; return f(); function f() { return 1 }', 'neither const nor let'],
  ['yield; return arguments[0]', 'it uses "arguments"'],
  ['const c = 5; const { x = c } = yield* later({}); return x', 'a pattern with defaults'],
  ['for (const c of native(1)) { yield; break }', 'leave a for…of early'],
  ['for (let i = 0; i < 2; i = yield* later(i + 1)) note(a)', "a loop's update"],
  ['outer: for (;;) { yield; break outer }', 'LabeledStatement'],
  ['return note(...[a], yield* later(b))', 'spreads before a yield'],
])('leaves %s as it is, and says why', (body, why) => {
  expect(expectTheSame(main(body)).main).toContain(why);
});

it.each([
  ['yield later(1)', 'needs "yield*"'],
  ['yield* (function* () { yield 1 })()', 'needs "yield*"'],
  ['yield* undefined', 'must be a generator'],
])('names the mistake in %s', (body, message) => {
  expect(traceOf(lowerGenerators(PRELUDE + main(body), PATH).code).trace.at(-1)).toContain(message);
});

it('lowers every generator of the kernel, and all but those that start a server', () => {
  const paths = ['kernel-sim', 'servers'].flatMap((folder) => filesUnder(ROOT, folder));
  const left = paths
    .map((path) => path.replaceAll('\\', '/'))
    .filter((path) => path.endsWith('.ts') && holdsPrograms(path))
    .flatMap((path) => {
      const { code } = transform(readFileSync(join(ROOT, path), 'utf8'), {
        transforms: ['typescript'],
        disableESTransforms: true,
      });
      return Object.keys(lowerGenerators(code, path).left);
    });
  expect(left.sort()).toEqual(['apachePool', 'runNginx']);
});
