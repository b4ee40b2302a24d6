import { join } from 'node:path';
import type { Command } from 'commander';
import { folderFor, prepareFolder, toJson, writeResult } from '../report/output.js';
import { resultText } from '../report/terminal.js';
import { findExperiment } from './find-experiment.js';
import { withRunnerFlags } from './runner.js';
import { carryOut, plan, type SweepFlags, withSweepFlags } from './sweeping.js';

async function run(target: string | undefined, flags: SweepFlags): Promise<void> {
  const experiment = findExperiment(target);
  const planned = plan([experiment], flags);
  const folder = flags.out ?? join('results', folderFor(experiment.name));
  prepareFolder(folder);

  const result = (await carryOut(planned))[0]!;
  await writeResult(folder, result);
  const where = `Wrote result.json, points.csv, figure.svg and figure.png to ${folder}`;
  if (flags.json) console.error(where);
  process.stdout.write(flags.json ? toJson(result) : `${resultText(result)}\n\n${where}\n`);
}

export function declare(command: Command): void {
  withRunnerFlags(withSweepFlags(command.argument('[name-or-file]'), 'results/NAME')).action(run);
}
