import { expect, it } from 'vitest';
import { summarizeLatencyMs } from '../loadgen/latency.js';
import { runWith, testbedWith, workloadWith } from './fixtures/workloads.js';
import { measure } from './measure.js';
import { windowsOf } from './workload.js';

const small = { clients: 16, workers: 16 };

it('measures exactly the requests, or the time, that it is asked for', () => {
  expect(runWith({ ...small, requests: 777 }).requests).toBe(777);
  expect(runWith({ ...small, duration: 25e6, warmup: 0 }).window).toBe(25e6);
  expect(runWith({ ...small, duration: 1e9, requests: 5 }).requests).toBe(5);
});

it('runs longer for a finer precision, and says when it could not get there', () => {
  const noisy = { ...small, documents: 1000, machine: { cache: 0 } };
  const [rough, fine, hopeless] = [0.1, 0.002, 0.0001].map((precision) => runWith({ ...noisy, precision }));
  expect([rough.converged, fine.converged, hopeless.converged]).toEqual([true, true, false]);
  expect(fine.requests).toBeGreaterThan(2 * rough.requests);
});

it.each([
  { server: 'apache-fork', sessionLength: 16 },
  { server: 'apache-prefork', protocol: 'https', sessionLength: 16 },
  { server: 'apache-prefork', protocol: 'https', sessionLength: 1024 },
  { server: 'nginx', protocol: 'https', clients: 300, sessionLength: 128 },
])('stops within 2% of what a long run gives for %o', (changes) => {
  const short = runWith(changes);
  const long = runWith({ ...changes, requests: Math.max(150_000, 3 * short.requests) }, 2);
  expect(Math.abs(short.throughput / long.throughput - 1)).toBeLessThan(0.02);
});

it('gives the same run for the same seed, and another for another', () => {
  const changes = { ...small, server: 'apache-lwc', protocol: 'https', sessionLength: 3, requests: 200 };
  expect(runWith(changes, 5)).toEqual(runWith(changes, 5));
  expect(runWith(changes, 6).fingerprint).not.toBe(runWith(changes, 5).fingerprint);
});

it('keeps percentiles in order and under the maximum', () => {
  const { p50, p90, p99, max } = summarizeLatencyMs(
    [1, 2].map((seed) => runWith({ ...small, requests: 50 }, seed).latency),
  );
  expect([p50, p90, p99, max]).toEqual([p50, p90, p99, max].toSorted((a, b) => a - b));
  expect(p50).toBeGreaterThan(0.1);
});

it('counts the clients that no worker was ever free for', () => {
  expect(runWith({ clients: 100, workers: 10, requests: 500 }).starvedClients).toBe(90);
  expect(runWith({ clients: 100, workers: 10, sessionLength: 2 }).starvedClients).toBe(0);
});

it('reports the clients that a full accept queue turned away', () => {
  const run = runWith({
    clients: 8,
    workers: 1,
    think: 1e9,
    duration: 100e9,
    costs: { somaxconn: 2, backlogFactor: 1, overflowResets: 0 },
  });
  expect(run.errors.timedOut).toBeGreaterThan(0);
});

it('counts those as reset where the kernel resets them', () => {
  const { errors } = runWith({ clients: 8, workers: 1, think: 1e9, duration: 10e9, costs: { somaxconn: 2 } });
  // One client has the worker and three wait in the queue. The other four try again each second.
  expect([errors.timedOut, Math.round(errors.reset / 10)]).toEqual([0, 4]);
});

it('makes an error of a run that completes nothing', () => {
  expect(() => runWith({ clients: 1, duration: 1e6, warmup: 0, machine: { rtt: 1e9 } })).toThrow(
    'no request completed in 0.001 s of simulated time: set a longer duration',
  );
});

it.each([
  [
    'a wrong length',
    (testbed) => testbed.kernel.fileSystem.seed('/www/index.html', { contents: 'short' }),
    'badResponse',
  ],
  [
    'a wrong status',
    (testbed) => testbed.kernel.fileSystem.seed('/www/index.html', { contents: 'x'.repeat(45), mode: 0o600 }),
    'badResponse',
  ],
  ['a dead server', (testbed) => testbed.kernel.halt(), 'refused'],
])('does not take %s for throughput', (_, damage, kind) => {
  const changes = { ...small, requests: 50 };
  const testbed = testbedWith(changes);
  damage(testbed);
  expect(() => measure(testbed, workloadWith(changes))).toThrow(`all failed (${kind}: 50)`);
});

it('says who waits on what when the server deadlocks', () => {
  const testbed = testbedWith(small);
  testbed.kernel.halt();
  testbed.kernel.start('stuck server', function* (sys) {
    yield* sys.listen(80);
    yield* sys.semWait(yield* sys.semaphore());
  });
  testbed.kernel.simulation.run();
  expect(() => measure(testbed, workloadWith(small))).toThrow(/deadlock.*\n +stuck server: in semWait on descriptor 2/);
});

it('gives a session the same luck however it is isolated', () => {
  const work = (server: string, seed: number): number =>
    runWith({ server, workers: 2, clients: 1, sessionLength: 3, requests: 30, warmup: 0 }, seed).resources.cores!.demand
      .apacheRequest!;
  expect(work('apache-fork', 1)).toBeCloseTo(work('apache-prefork', 1));
  expect(work('apache-fork', 2)).not.toBeCloseTo(work('apache-prefork', 1));
});

it('does not measure a forking server while it lives on its spare workers', () => {
  const forking = { server: 'apache-fork', sessionLength: 16, workers: 512 };
  const steady = runWith({ ...forking, warmup: 1e9, requests: 20_000 }).throughput;
  expect(runWith({ ...forking, warmup: 50e6, requests: 4096 }).throughput / steady).toBeGreaterThan(1.1);
  for (const seed of [1, 2, 3])
    expect(Math.abs(runWith({ ...forking, requests: 8192 }, seed).throughput / steady - 1)).toBeLessThan(0.04);
});

it.each([{ requests: 500 }, { protocol: 'https', sessionLength: 16, precision: 0.02 }])(
  'measures several windows after one warm-up, the first as it would be alone, for %o',
  (changes) => {
    const windows = windowsOf(runWith({ ...changes, windows: 3 }));
    expect(windows).toHaveLength(3);
    expect(windows[0]).toEqual(runWith(changes));
    expect(new Set(windows.map(({ fingerprint }) => fingerprint)).size).toBe(3);
    for (const { requests, simulatedRequests, utilization } of windows.slice(1)) {
      expect(simulatedRequests).toBe(requests);
      expect(utilization.cpu / windows[0].utilization.cpu).toBeCloseTo(1, 1);
    }
  },
);
