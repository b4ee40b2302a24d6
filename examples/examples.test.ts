/** Runs each example as a user would: built, by Node, and importing the package by its name. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const node = (...args: string[]) =>
  execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8', env: { ...process.env, FORCE_COLOR: '0' } });

const OUTPUTS: Record<string, string[]> = {
  snapshot: [
    'without rollback, the second client gets: user=bob password=tulip',
    'with rollback, the second client gets: user=bob',
  ],
  'context-per-session': ['ann: apples', 'bob: bread', 'ann: apples anise', 'bob: bread butter'],
  'key-vault': [
    'the signature is right: true',
    'the key is still here: false',
    'an overlay of the vault gives: ENOTCAPABLE',
  ],
  'reference-monitor': [
    '/www/index.html: opened',
    '/etc/passwd: EPERM',
    '/www/../etc/passwd: EPERM',
    '/www/link: EPERM',
  ],
};

const examples = readdirSync(`${ROOT}examples`).flatMap((file) => /^([^.]+)\.ts$/.exec(file)?.[1] ?? []);

test.each(examples)('the example %s prints what it should', (name) => {
  expect(node(`dist/examples/${name}.js`).trimEnd().split('\n')).toEqual(OUTPUTS[name]);
});

test('the program that opens the reference prints what is shown below it', () => {
  const page = readFileSync(`${ROOT}docs/lwc.md`, 'utf8');
  const [, program, output] = /```js\n(.*?)```\s+```text\n(.*?)```/s.exec(page)!;
  expect(node('--input-type=module', '--eval', program!)).toBe(output);
});
