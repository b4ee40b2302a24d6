/**
 * When a run starts to count, and when it stops. Both go by batches of responses: warm-up ends when batch times stop
 * drifting, and measuring ends when their mean is known well enough (the method of batch means).
 */
import { type Nanoseconds, SECOND, SimulationError } from '../kernel-sim/engine/simulation.js';
import { deadlock } from '../kernel-sim/kernel/inspect.js';
import type { BusyTimes } from '../kernel-sim/machine/machine.js';
import { Tally } from '../loadgen/closed-loop.js';
import type { Testbed } from './testbed.js';
import type { LoadRun, LoadWorkload } from './workload.js';

/** A batch is about this much simulator work, so that cheap and dear requests are measured at the same price. */
const EVENTS_PER_BATCH = 10_000;
const MAX_WARMUP_BATCHES = 12;
/** There are at least this many batches. At twice as many they merge in pairs, which makes them more independent. */
const MIN_BATCHES = 10;
/** Student's t at 95% for the fewest batches. */
const T_95 = 2.262;
/** A run that has not reached its precision gives up after this many of its first batches. */
const MAX_BATCHES = 320;

/** Runs until `outcomes` more requests have ended, or for `duration`. Returns the time that passed. */
function advance({ kernel, load }: Testbed, outcomes: number, duration: Nanoseconds = Infinity): Nanoseconds {
  const { simulation } = kernel;
  const start = simulation.now;
  load.stopAt = load.outcomes + outcomes;
  simulation.run(start + duration);
  if (simulation.idle) throw deadlock(kernel, 'clients are waiting for responses');
  return simulation.now - start;
}

/** Runs past the warm-up, and returns the number of requests in a batch. */
function warmUp(testbed: Testbed, { clients, warmup }: LoadWorkload): number {
  const { simulation } = testbed.kernel;
  const before = { events: simulation.events, outcomes: testbed.load.outcomes };
  if (warmup === undefined) advance(testbed, Math.max(2 * clients, 16));
  else advance(testbed, Infinity, warmup);
  // With no warm-up to go by, the opening of the sessions has to do.
  const since = testbed.load.outcomes > before.outcomes ? before : { events: 0, outcomes: 0 };
  const eventsEach = (simulation.events - since.events) / Math.max(1, testbed.load.outcomes - since.outcomes);
  // The shortest measurement then sees every client at least twice.
  const batch = Math.ceil(Math.max(EVENTS_PER_BATCH / eventsEach, (2 * clients) / MIN_BATCHES));
  if (warmup !== undefined) return batch;

  // Conway's rule: the drift is over at the first batch that is neither the slowest nor the fastest so far.
  const times = [advance(testbed, batch), advance(testbed, batch)];
  while (times.length < MAX_WARMUP_BATCHES) {
    const time = advance(testbed, batch);
    if (time >= Math.min(...times) && time <= Math.max(...times)) break;
    times.push(time);
  }
  return batch;
}

/** The half-width of the 95% confidence interval of the mean, as a share of the mean. */
function relativeHalfWidth(times: readonly number[]): number {
  const mean = times.reduce((sum, time) => sum + time) / times.length;
  const variance = times.reduce((sum, time) => sum + (time - mean) ** 2, 0) / (times.length - 1);
  return (T_95 * Math.sqrt(variance / times.length)) / mean;
}

/** Returns whether the precision was reached before the cap. */
function runToPrecision(testbed: Testbed, batch: number, precision: number): boolean {
  let times: number[] = [];
  for (let scale = 1; times.length * scale < MAX_BATCHES;) {
    times.push(advance(testbed, scale * batch));
    if (times.length === 2 * MIN_BATCHES) {
      times = Array.from({ length: MIN_BATCHES }, (_, pair) => times[2 * pair]! + times[2 * pair + 1]!);
      scale *= 2;
    }
    if (times.length >= MIN_BATCHES && relativeHalfWidth(times) <= precision) return true;
  }
  return false;
}

export function measure(testbed: Testbed, workload: LoadWorkload): LoadRun {
  const { kernel, load } = testbed;
  const { simulation, machine } = kernel;
  const { requests, duration, precision } = workload;
  load.primeWorkers(workload.workers);
  load.start();
  const batch = warmUp(testbed, workload);

  const tally = (load.tally = new Tally());
  const start = simulation.now;
  const busyTimes = (): BusyTimes & { generator: Nanoseconds } => ({
    ...machine.busyTimes(),
    generator: load.generatorTime,
  });
  const busyBefore = busyTimes();
  let converged = true;
  if (requests === undefined && duration === undefined) converged = runToPrecision(testbed, batch, precision);
  else advance(testbed, requests ?? Infinity, duration);
  load.stopAt = Infinity;
  const window = simulation.now - start;
  if (tally.responses === 0) throw nothingCompleted(tally, window);

  const busy = busyTimes();
  const share = (resource: keyof typeof busy): number =>
    Math.max(0, Math.min(1, (busy[resource] - busyBefore[resource]) / window));
  return {
    throughput: (tally.responses * SECOND) / window,
    window,
    requests: tally.responses,
    simulatedRequests: load.responses,
    errors: tally.errors,
    starvedClients: load.starved,
    latency: tally.latency.record(),
    utilization: {
      cpu: share('cpu'),
      interrupt: share('interrupt'),
      link: Math.max(share('inbound'), share('outbound')),
      disk: share('disk'),
      vmLock: share('vmLock'),
      generator: share('generator'),
    },
    converged,
    fingerprint: simulation.fingerprint,
  };
}

function nothingCompleted({ errors }: Tally, window: Nanoseconds): SimulationError {
  const failures = Object.entries(errors).filter(([, count]) => count > 0);
  const cause =
    failures.length > 0
      ? `all failed (${failures.map(([kind, count]) => `${kind}: ${count}`).join(', ')})`
      : 'set a longer duration';
  return new SimulationError(`no request completed in ${window / SECOND} s of simulated time: ${cause}`);
}
