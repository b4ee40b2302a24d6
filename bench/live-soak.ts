/**
 * Each live server after many real sessions, and under clients that never read: what its kernel holds, and how much
 * memory the host spends. Run `node --expose-gc dist/bench/live-soak.js [SESSIONS] [CONFIGURATION…]`. It needs ab.
 */
import { execFile } from 'node:child_process';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { parseConfiguration } from '../experiments/definition/configuration.js';
import { type LiveServer, startLiveServer } from '../experiments/live/live-server.js';
import { SERVERS } from '../servers/options.js';

const CLIENTS = 32;
const STALLED_CLIENTS = 20;
const HELD = ['contexts', 'descriptors', 'pages'] as const;

async function withServer<T>(name: string, use: (server: LiveServer) => Promise<T>): Promise<T> {
  const { workload, costs } = parseConfiguration(name);
  const server = await startLiveServer(workload, costs, { pacing: false });
  return use(server).finally(server.close);
}

/** Waits for the machine to come to rest. Returns the MiB that JavaScript then holds, buffers included. */
async function restingMemory({ kernel: { simulation } }: LiveServer): Promise<number> {
  for (let events = -1; events !== simulation.events; await sleep(500)) {
    events = simulation.events;
    globalThis.gc!();
  }
  // Buffers are freed a collection late.
  globalThis.gc!();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

async function soak(server: LiveServer, sessions: number): Promise<string[]> {
  const memory = await restingMemory(server);
  const before = server.counters();
  const { stdout } = await promisify(execFile)('ab', ['-q', '-n', `${sessions}`, '-c', `${CLIENTS}`, server.url]);
  if (!/^Failed requests: +0$/m.test(stdout) || stdout.includes('Non-2xx')) throw new Error(stdout);
  const growth = (await restingMemory(server)) - memory;
  const after = server.counters();
  return [`${after.requests}`, ...HELD.map((what) => `${before[what]} → ${after[what]}`), growth.toFixed(1)];
}

async function stall(server: LiveServer): Promise<string> {
  const memory = await restingMemory(server);
  const { hostname, port } = new URL(server.url);
  const clients = Array.from({ length: STALLED_CLIENTS }, () => connect(Number(port), hostname).pause());
  for (const client of clients) client.write('GET / HTTP/1.0\r\n\r\n');
  while (server.counters().requests < STALLED_CLIENTS) await sleep(100);
  const growth = (await restingMemory(server)) - memory;
  for (const client of clients) client.destroy();
  return (growth / STALLED_CLIENTS).toFixed(2);
}

const [count = '100000', ...names] = process.argv.slice(2);
if (!globalThis.gc || !(Number(count) >= CLIENTS)) {
  console.error(`usage: node --expose-gc dist/bench/live-soak.js [SESSIONS, at least ${CLIENTS}] [CONFIGURATION…]`);
  process.exit(2);
}
const row = (cells: readonly string[]): void => console.log(`| ${cells.join(' | ')} |`);
const heads = ['server', 'sessions', ...HELD, 'MiB grown', 'MiB per stalled client'];
row(heads);
row(heads.map(() => '---'));
for (const name of names.length > 0 ? names : Object.keys(SERVERS)) {
  const soaked = await withServer(name, (server) => soak(server, Number(count)));
  row([name, ...soaked, await withServer(`${name},protocol=http,document=100MiB`, stall)]);
}
