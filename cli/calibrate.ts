import { join } from 'node:path';
import type { Command } from 'commander';
import { calibrate } from '../experiments/calibration/calibrate.js';
import { targetsOf } from '../experiments/calibration/targets.js';
import { choose, InputError } from '../experiments/input/input-error.js';
import { whole } from '../experiments/input/value-types.js';
import { PAPER_CSV } from '../experiments/paper/data.js';
import { formatProfile } from '../experiments/profile-file.js';
import { Pool } from '../experiments/sweep/pool.js';
import { calibrationReport, errorSummary } from '../report/calibration.js';
import { prepareFolder, writeFiles } from '../report/output.js';
import { parseJobs, type SweepFlags } from './sweeping.js';

type CalibrateFlags = Pick<SweepFlags, 'seed' | 'jobs' | 'out' | 'json'> & { readonly rounds: string };

async function calibrateCommand(target: string, flags: CalibrateFlags): Promise<void> {
  if (['nginx', 'apache'].includes(target.toLowerCase())) {
    throw new InputError(`calibrating to a real ${target} is not supported. Use "lwclab calibrate paper".`);
  }
  choose('calibration target', target, ['paper']);
  const rounds = whole('count', 1, 100).parse(flags.rounds, '--rounds') as number;
  const seed = whole('count', 0, Number.MAX_SAFE_INTEGER).parse(flags.seed ?? '1', '--seed') as number;
  const jobs = parseJobs(flags.jobs);
  const folder = flags.out ?? join('results', 'calibration');
  prepareFolder(folder);

  const targets = targetsOf(PAPER_CSV);
  console.error(`Fitting to the paper's ${targets.length} fit rows in ${rounds} rounds. Each takes a minute or so.`);
  const onRound = (round: number, errors: readonly number[]): void =>
    console.error(`round ${round} of ${rounds}: ${errorSummary(errors)}`);
  const pool = new Pool(jobs);
  const calibration = await calibrate(targets, pool, { rounds, seed, onRound }).finally(() => pool.close());

  const profile = formatProfile(Object.fromEntries(calibration.parameters.map((fitted) => [fitted.name, fitted])));
  const report = calibrationReport(calibration);
  writeFiles(folder, [target, rounds, seed], { 'profile.json': profile, 'report.md': report });
  process.stdout.write(flags.json ? profile : report);
  console.error(`Wrote profile.json and report.md to ${folder}. Use the profile with --profile.`);
}

export function declare(command: Command): void {
  command
    .argument('<target>', 'paper')
    .option('--rounds <n>', 'times to take the slopes and step along them', '6')
    .option('--seed <n>', 'the seed of the runs')
    .option('--jobs <n>', 'simulations at a time (default: one for each core)')
    .option('--out <dir>', 'where to write (default: results/calibration)')
    .option('--json', 'print the profile in place of the report')
    .action(calibrateCommand);
}
