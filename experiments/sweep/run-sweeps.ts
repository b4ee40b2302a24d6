/** Carries out every run of some experiments: the measured ones alone, and then the simulated ones on one runner. */
import { Random } from '../../kernel-sim/engine/random.js';
import { SimulationError } from '../../kernel-sim/engine/simulation.js';
import { MeasurementError } from '../../loadgen/live/plan.js';
import { InputError } from '../input/input-error.js';
import { axesOf, describePoint } from './axes.js';
import { effortOf } from './effort.js';
import { storeExperiment, type Experiment } from '../definition/experiment.js';
import type { Run, Runner } from './pool.js';
import { sourceOfPoints, summarize, type MeasuredRun, type PointResult, type Result } from '../result/result.js';
import { costsAt, expand, isMeasured, seedOfRun, workloadOf, type Point } from './points.js';

export interface Sweep {
  readonly experiment: Experiment;
  readonly points: readonly Point[];
}

/** `share` is of the estimated effort, so it moves more evenly than the count of runs. */
export type ProgressListener = (runsDone: number, share: number) => void;

/** Puts real load on a point's server. A sweep touches the network only through one of these. */
export type Measurer = (point: Point, seed: number) => Promise<MeasuredRun>;

/** A measured run takes a few seconds, in which this many plain requests would be simulated. */
const MEASURED_EFFORT = 200_000;

/** A point on its way to a result. Its runs are let go once they are summed up. */
interface Pending {
  readonly sweep: Sweep;
  readonly point: Point;
  readonly effort: number;
  readonly runs: Map<number, Run | MeasuredRun>;
}

const runsAt = (point: Point): number => Number(point.config.runs);

/** Fails with an InputError on any point that makes no sense, so call it before starting anything. */
export const planSweep = (experiment: Experiment): Sweep => ({ experiment, points: expand(experiment) });

export function countRuns(sweeps: readonly Sweep[]): number {
  return sweeps.flatMap((sweep) => sweep.points).reduce((total, point) => total + runsAt(point), 0);
}

/** The slowest go first, so that no long run is left to finish alone at the end. */
function* slowestFirst(pending: readonly Pending[]): Generator<[Pending, number]> {
  for (const entry of pending.toSorted((a, b) => b.effort - a.effort)) {
    for (let index = 0; index < runsAt(entry.point); index++) yield [entry, index];
  }
}

/** Each round visits the points in a new order, so that a drift in the host's speed favours none of them. */
function* interleaved(pending: readonly Pending[]): Generator<[Pending, number]> {
  const rounds = Math.max(0, ...pending.map(({ point }) => runsAt(point)));
  for (let round = 0; round < rounds; round++) {
    const order = new Random(round, 'measured points').permutation(pending.length).map((index) => pending[index]!);
    for (const entry of order) if (round < runsAt(entry.point)) yield [entry, round];
  }
}

async function runOnce(
  runner: Runner,
  measurer: Measurer | undefined,
  { sweep, point }: Pending,
  index: number,
): Promise<Run | MeasuredRun> {
  const seed = seedOfRun(Number(point.config.seed), index);
  try {
    return await (isMeasured(point) ? measurer!(point, seed) : runner.run(workloadOf(point), costsAt(point), seed));
  } catch (error) {
    if (error instanceof SimulationError || error instanceof MeasurementError) {
      error.message = `${sweep.experiment.name} (${describePoint(point, axesOf(sweep.points))}): ${error.message}`;
    }
    throw error;
  }
}

/** `started` is a reading of `performance.now()`. */
export function hostOf(started: number, runner: Runner): Result['host'] {
  return {
    wallSeconds: Math.round(performance.now() - started) / 1000,
    jobs: runner.size,
    node: process.version,
    platform: `${process.platform} ${process.arch}`,
  };
}

export async function runSweeps(
  sweeps: readonly Sweep[],
  runner: Runner,
  onProgress?: ProgressListener,
  measurer?: Measurer,
): Promise<Result[]> {
  const started = performance.now();
  const pending = sweeps.flatMap((sweep) =>
    sweep.points.map((point): Pending => ({
      sweep,
      point,
      effort: isMeasured(point) ? MEASURED_EFFORT : effortOf(workloadOf(point)),
      runs: new Map(),
    })),
  );
  const totalEffort = pending.reduce((total, { point, effort }) => total + effort * runsAt(point), 0);
  const finished = new Map<Point, PointResult>();
  const measured = pending.filter(({ point }) => isMeasured(point));
  if (measured.length > 0 && !measurer) throw new InputError('url and live ask for real load. Use "lwclab run".');
  let runsDone = 0;
  let effortDone = 0;

  // The lanes share one queue. A lane that fails closes it, and so ends the others.
  const lane = async (queue: Generator<[Pending, number]>): Promise<void> => {
    for (const [entry, index] of queue) {
      const { point, runs, effort } = entry;
      runs.set(index, await runOnce(runner, measurer, entry, index));
      if (runs.size === runsAt(point)) {
        finished.set(
          point,
          summarize(
            point,
            Array.from({ length: runs.size }, (_, i) => runs.get(i)!),
          ),
        );
        runs.clear();
      }
      effortDone += effort;
      onProgress?.(++runsDone, effortDone / totalEffort);
    }
  };
  // A measurement has the host to itself.
  await lane(interleaved(measured));
  const simulated = slowestFirst(pending.filter(({ point }) => !isMeasured(point)));
  await Promise.all(Array.from({ length: runner.size }, () => lane(simulated)));

  const host = hostOf(started, runner);
  return sweeps.map(({ experiment, points }) => ({
    format: 1,
    source: sourceOfPoints(points),
    experiment: storeExperiment(experiment),
    points: points.map((point) => finished.get(point)!),
    host,
  }));
}
