/** Runs simulations on worker threads, first come first served. */
import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { SimulationError } from '../../kernel-sim/engine/simulation.js';
import type { Costs } from '../../kernel-sim/machine/profile.js';
import { digestAt, type Job, type Outcome } from './pool-worker.js';
import { limitsFor } from './v8-tuning.js';
import type {
  LoadRun,
  LoadWorkload,
  Microbenchmark,
  MicrobenchmarkRun,
  Run,
  Workload,
} from '../../testbed/workload.js';

/** What the runs of one point share. */
export type Setup = Pick<Job, 'workload' | 'costs'>;

/** Whatever can carry out runs, `size` at a time. */
export interface Runner {
  readonly size: number;
  run(workload: Workload, costs: Costs, seed: number): Promise<Run>;
  /** The outcome of a run that was made before, if it may be used again. */
  recall?(job: Job): Run | undefined;
  /** False if `recall` would find no run of this set-up, which spares a look for each. */
  mayRecall?(setup: Setup): boolean;
  /** The threads that it has used, and the runs that it has recalled. */
  account?(): { jobs: number; reusedRuns: number };
}

export class Pool implements Runner {
  private readonly threads: Piscina<Job, Outcome<unknown>>;

  constructor(readonly size: number = availableParallelism()) {
    const filename = new URL('./pool-worker.js', import.meta.url).href;
    // A thread cannot start with all of its program's options, such as --input-type.
    this.threads = new Piscina({
      filename,
      minThreads: size,
      maxThreads: size,
      execArgv: [],
      resourceLimits: limitsFor(size),
    });
  }

  /** Rejects with a SimulationError if the simulation cannot go on. */
  run(workload: LoadWorkload, costs: Costs, seed: number): Promise<LoadRun>;
  run(workload: Microbenchmark, costs: Costs, seed: number): Promise<MicrobenchmarkRun>;
  run(workload: Workload, costs: Costs, seed: number): Promise<Run>;
  run(workload: Workload, costs: Costs, seed: number): Promise<Run> {
    return this.perform({ workload, costs, seed, digest: digestAt(workload) });
  }

  /** Gives a job to the default export of `module`, which must return an `Outcome`. Without one, the job is a run. */
  async perform<T>(job: Job, module?: URL, signal?: AbortSignal): Promise<T> {
    const outcome = await this.threads
      .run(job, { filename: module?.href, signal })
      .catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error;
        return { failure: 'the simulation ran out of memory. Use fewer clients or workers, or smaller documents.' };
      });
    if ('failure' in outcome) throw new SimulationError(outcome.failure);
    return outcome.run as T;
  }

  /** Stops the threads at once. Runs that have not finished are rejected. */
  close(): Promise<void> {
    return this.threads.destroy();
  }
}
