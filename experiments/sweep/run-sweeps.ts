/** Carries out every run of some experiments on one runner. */
import { SimulationError } from '../../kernel-sim/engine/simulation.js';
import { axesOf, describePoint } from './axes.js';
import { effortOf } from './effort.js';
import { storeExperiment, type Experiment } from '../definition/experiment.js';
import type { Run, Runner } from './pool.js';
import { summarize, type PointResult, type Result } from '../result/result.js';
import { costsAt, expand, seedOfRun, workloadOf, type Point } from './points.js';

export interface Sweep {
  readonly experiment: Experiment;
  readonly points: readonly Point[];
}

/** `share` is of the estimated effort, so it moves more evenly than the count of runs. */
export type ProgressListener = (runsDone: number, share: number) => void;

/** A point on its way to a result. Its runs are let go once they are summed up. */
interface Pending {
  readonly sweep: Sweep;
  readonly point: Point;
  readonly effort: number;
  readonly runs: Map<number, Run>;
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

async function runOnce(runner: Runner, { sweep, point }: Pending, index: number): Promise<Run> {
  try {
    return await runner.run(workloadOf(point), costsAt(point), seedOfRun(Number(point.config.seed), index));
  } catch (error) {
    if (!(error instanceof SimulationError)) throw error;
    const where = `${sweep.experiment.name} (${describePoint(point, axesOf(sweep.points))})`;
    throw new SimulationError(`${where}: ${error.message}`);
  }
}

export async function runSweeps(
  sweeps: readonly Sweep[],
  runner: Runner,
  onProgress?: ProgressListener,
): Promise<Result[]> {
  const started = performance.now();
  const pending = sweeps.flatMap((sweep) =>
    sweep.points.map((point): Pending => ({ sweep, point, effort: effortOf(workloadOf(point)), runs: new Map() })),
  );
  const totalEffort = pending.reduce((total, { point, effort }) => total + effort * runsAt(point), 0);
  const finished = new Map<Point, PointResult>();
  const queue = slowestFirst(pending);
  let runsDone = 0;
  let effortDone = 0;

  // The lanes share one queue. A lane that fails closes it, and so ends the others.
  const lane = async (): Promise<void> => {
    for (const [entry, index] of queue) {
      const { point, runs, effort } = entry;
      runs.set(index, await runOnce(runner, entry, index));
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
  await Promise.all(Array.from({ length: runner.size }, lane));

  const host = {
    wallSeconds: Math.round(performance.now() - started) / 1000,
    jobs: runner.size,
    node: process.version,
    platform: `${process.platform} ${process.arch}`,
  };
  return sweeps.map(({ experiment, points }) => ({
    format: 1,
    source: 'simulated',
    experiment: storeExperiment(experiment),
    points: points.map((point) => finished.get(point)!),
    host,
  }));
}
