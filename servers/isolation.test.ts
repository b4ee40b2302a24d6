/** Isolation is real: these tests look for secrets in the machine's memory, not at what a server is called. */
import { expect, it } from 'vitest';
import { memoryContains } from '../kernel-sim/kernel/invariants.fixture.js';
import { testbedWith } from '../testbed/fixtures/workloads.js';
import { PAGE_BYTES } from '../kernel-sim/kernel/api.js';
import { get, haltAndExpectNoLeak, Visitor } from './fixtures/visitor.js';

const SECRET = 'session=7f3a9c51e2d84b06';
const KEY_MARK = 'LWCLAB STAND-IN PRIVATE KEY';

/** The contexts that can load `text` from their own address space. */
function contextsThatMap({ kernel }, text) {
  const contexts = kernel.processes.values().flatMap((process) => process.contexts.values());
  return contexts.filter(({ memory }) =>
    memory.regions.some(({ start, end }) => {
      const bytes = Buffer.alloc((end - start) * PAGE_BYTES);
      memory.read(start * PAGE_BYTES, bytes.length, bytes, 0);
      return bytes.includes(text);
    }),
  );
}

function openSession(testbed, secret) {
  const visitor = new Visitor(testbed);
  expect(visitor.send(get('/', `Cookie: ${secret}\r\n`))[0].status).toBe(200);
  return visitor;
}

it.each(
  ['http', 'https'].flatMap((protocol) => [
    ['apache-prefork', protocol, true],
    ['apache-threads', protocol, true],
    ['nginx', protocol, true],
    ['apache-fork', protocol, false],
    ['apache-lwc', protocol, false],
    ['nginx-lwc', protocol, false],
  ]),
)("under %s over %s, a finished session's secret is still in memory: %s", (server, protocol, remains) => {
  const testbed = testbedWith({ server, protocol, workers: 2 });
  const visitor = openSession(testbed, SECRET);
  expect(contextsThatMap(testbed, SECRET)).toHaveLength(1);
  visitor.leave();
  expect(contextsThatMap(testbed, SECRET)).toHaveLength(remains ? 1 : 0);
  expect(memoryContains(testbed.kernel, SECRET)).toBe(remains);
  haltAndExpectNoLeak(testbed);
});

it.each([
  ['nginx', true],
  ['apache-threads', true],
  ['nginx-lwc', false],
  ['apache-prefork', false],
])('under %s, two open sessions share an address space: %s', (server, shares) => {
  const testbed = testbedWith({ server, workers: server.startsWith('nginx') ? 1 : 2 });
  const secrets = [`${SECRET}a`, `${SECRET}b`];
  for (const secret of secrets) openSession(testbed, secret);
  const [first, second] = secrets.map((secret) => contextsThatMap(testbed, secret)[0]);
  expect(first === second).toBe(shares);
  haltAndExpectNoLeak(testbed);
});

it('an nginx-lwc session holds its socket, a descriptor for its parent with no rights, and nothing else', () => {
  const testbed = testbedWith({ server: 'nginx-lwc', workers: 1 });
  openSession(testbed, 'another');
  openSession(testbed, SECRET);
  const [{ files }] = contextsThatMap(testbed, SECRET);
  const held = files.list().map((fd) => files.get(fd));
  expect(held.map((file) => file.constructor.name)).toEqual(['ContextHandle', 'Socket']);
  expect(held[0].rights).toBe(held[0].rights.constructor.NONE);
  haltAndExpectNoLeak(testbed);
});

it.each(
  ['apache-prefork', 'apache-threads', 'apache-lwc', 'nginx', 'nginx-lwc'].flatMap((server) =>
    ['none', 'process', 'lwc'].map((keyIsolation) => [server, keyIsolation]),
  ),
)('under %s with key isolation %s, a session maps the key only if it is not isolated', (server, keyIsolation) => {
  const testbed = testbedWith({ server, protocol: 'https', keyIsolation, workers: 1 });
  openSession(testbed, SECRET);
  const [session] = contextsThatMap(testbed, SECRET);
  expect(contextsThatMap(testbed, KEY_MARK).includes(session)).toBe(keyIsolation === 'none');
  haltAndExpectNoLeak(testbed);
});
