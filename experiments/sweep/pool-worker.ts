import { SimulationError } from '../../kernel-sim/engine/simulation.js';
import type { Costs } from '../../kernel-sim/machine/profile.js';
import { simulateLoad, simulateMicrobenchmark } from '../simulate.js';
import type { LoadRun, MicrobenchmarkRun, Workload } from '../workload.js';

export interface Job {
  readonly workload: Workload;
  readonly costs: Costs;
  readonly seed: number;
}

/** An error loses its class between threads, so a failure that is meant for the user travels as data. */
export type Outcome<T = LoadRun | MicrobenchmarkRun> = { readonly run: T } | { readonly failure: string };

export function outcomeOf<T>(work: () => T): Outcome<T> {
  try {
    return { run: work() };
  } catch (error) {
    if (error instanceof SimulationError) return { failure: error.message };
    // A bug that one point meets is no reason to stop the others.
    return { failure: `internal error. ${(error as Error).stack}` };
  }
}

export default function work({ workload, costs, seed }: Job): Outcome {
  return outcomeOf(() =>
    workload.benchmark ? simulateMicrobenchmark(workload, costs, seed) : simulateLoad(workload, costs, seed),
  );
}
