/** What `run`, `reproduce` and `load` share: their flags, and the way from experiments to results. */
import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { idleSettings, type Experiment } from '../experiments/definition/experiment.js';
import {
  applyOverrides,
  applyProfile,
  parseOverrides,
  usesSharedSetting,
} from '../experiments/definition/overrides.js';
import { whole } from '../experiments/input/value-types.js';
import { measurePoint } from '../experiments/live/measure-point.js';
import { readProfile } from '../experiments/profile-file.js';
import type { Result } from '../experiments/result/result.js';
import { warningsOf } from '../experiments/result/warnings.js';
import { isMeasured } from '../experiments/sweep/points.js';
import { Pool, type Runner } from '../experiments/sweep/pool.js';
import { countRuns, planSweep, runSweeps, type Measurer, type Sweep } from '../experiments/sweep/run-sweeps.js';
import type { RequestExtras } from '../loadgen/live/plan.js';
import { counted } from '../report/numbers.js';
import { startProgress } from './progress.js';
import { settingsHelp } from './settings-help.js';

export interface SweepFlags {
  readonly set?: string[];
  readonly runs?: string;
  readonly seed?: string;
  readonly jobs?: string;
  readonly profile?: string;
  readonly out?: string;
  readonly json?: boolean;
}

export interface Plan {
  readonly sweeps: readonly Sweep[];
  readonly jobs: number;
}

const MAX_JOBS = 256;

const warn = (message: string): void => console.error(`warning: ${message}`);

export function withSweepFlags(command: Command, defaultFolder: string): Command {
  const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  return command
    .option('--set <key=value>', 'change a setting; repeatable; commas make a list, dots reach nested keys', collect)
    .option('--runs <n>', 'repeats of each point')
    .option('--seed <n>', 'the seed that those of the runs derive from')
    .option('--jobs <n>', 'simulations at a time (default: one for each core)')
    .option('--profile <file>', 'take costs from this profile')
    .option('--out <dir>', `where to write (default: ${defaultFolder})`)
    .option('--json', 'print one JSON document in place of tables')
    .addHelpText('after', settingsHelp);
}

export function parseJobs(text: string | undefined): number {
  return text === undefined ? availableParallelism() : (whole('count', 1, MAX_JOBS).parse(text, '--jobs') as number);
}

/** Applies the flags and checks every point, before anything is run or written. */
export function plan(experiments: readonly Experiment[], flags: SweepFlags): Plan {
  const jobs = parseJobs(flags.jobs);
  const overrides = parseOverrides(flags.set ?? [], { runs: flags.runs, seed: flags.seed });
  const profile = flags.profile === undefined ? undefined : readProfile(flags.profile);
  const changed = experiments.map((experiment) => applyOverrides(experiment, overrides));
  const sweeps = changed.map((experiment) => planSweep(profile ? applyProfile(experiment, profile) : experiment));
  for (const [key, { where }] of overrides) {
    if (changed.some((experiment) => usesSharedSetting(experiment, key))) continue;
    warn(`${where} changes nothing: every series sets its own ${key}, or this kind of benchmark has none.`);
  }
  changed.flatMap(idleSettings).forEach(warn);
  return { sweeps, jobs };
}

function sizeOf(sweeps: readonly Sweep[], measured: boolean): { runs: number; text: string } {
  const part = sweeps.map((sweep) => ({ ...sweep, points: sweep.points.filter((it) => isMeasured(it) === measured) }));
  const runs = countRuns(part);
  return { runs, text: `${counted(part.flatMap((sweep) => sweep.points).length, 'point')}: ${counted(runs, 'run')}` };
}

export async function carryOut({ sweeps, jobs }: Plan, extras?: RequestExtras): Promise<Result[]> {
  const [measured, simulated] = [sizeOf(sweeps, true), sizeOf(sweeps, false)];
  const size = Math.max(1, Math.min(jobs, simulated.runs));
  if (measured.runs > 0) console.error(`Measuring ${measured.text} of real load.`);
  if (simulated.runs > 0) console.error(`Simulating ${simulated.text} on ${counted(size, 'thread')}.`);
  // The threads start only when they are needed, so that their start disturbs no measurement.
  let pool: Pool | undefined;
  const runner: Runner = { size, run: (...job) => (pool ??= new Pool(size)).run(...job) };
  const measurer: Measurer = (point, seed) => measurePoint(point, seed, extras);
  const progress = startProgress(countRuns(sweeps));
  const results = await runSweeps(sweeps, runner, progress.update, measurer).finally(() => {
    progress.stop();
    return pool?.close();
  });
  results.flatMap(warningsOf).forEach(warn);
  return results;
}
