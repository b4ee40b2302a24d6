/** Declares the commands. Each loads its own code only when it runs, so that help appears at once. */
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { exitCodeFor, INTERRUPTED } from './exit-codes.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

const program = new Command('lwclab')
  .description('What does isolating web sessions cost? Runs web servers on a simulated light-weight-context kernel.')
  .version(version)
  .exitOverride()
  .addHelpText(
    'after',
    `
Examples:
  lwclab reproduce
  lwclab run figure-2a --set costs.lwcSwitch=0.1us
  lwclab run --set server=nginx,nginx-lwc --set sessionLength=1,16,inf

Exit codes: 0 done, 1 a run failed, 2 bad input, 130 interrupted.`,
  );

function sweepCommand(usage: string, description: string, defaultFolder: string): Command {
  const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  return program
    .command(usage)
    .description(description)
    .option('--set <key=value>', 'change a setting; repeatable; commas make a list, dots reach nested keys', collect)
    .option('--runs <n>', 'repeats of each point')
    .option('--seed <n>', 'the seed that those of the runs derive from')
    .option('--jobs <n>', 'simulations at a time (default: one for each core)')
    .option('--profile <file>', 'take costs from this profile')
    .option('--out <dir>', `where to write (default: ${defaultFolder})`)
    .option('--json', 'print one JSON document in place of tables');
}

sweepCommand(
  'reproduce [name...]',
  "run the paper's experiments; write figures, a scorecard and index.html",
  'results',
).action(async (names, flags) => (await import('./reproduce.js')).reproduce(names, flags));

sweepCommand('run [name-or-file]', 'run one experiment; with none, only the defaults and --set', 'results/NAME').action(
  async (target, flags) => (await import('./run.js')).run(target, flags),
);

program
  .command('list [topic]')
  .description('show the experiments, servers, settings and parameters, or one of these topics')
  .option('--profile <file>', 'show the parameters of this profile')
  .option('--json', 'print one JSON document in place of tables')
  .action(async (topic, flags) => (await import('./list.js')).list(topic, flags));

program
  .command('calibrate <target>')
  .description('fit a profile to measurements; the one target is "paper"')
  .option('--rounds <n>', 'times to take the slopes and step along them', '6')
  .option('--seed <n>', 'the seed of the runs')
  .option('--jobs <n>', 'simulations at a time (default: one for each core)')
  .option('--out <dir>', 'where to write (default: results/calibration)')
  .option('--json', 'print the profile in place of the report')
  .action(async (target, flags) => (await import('./calibrate.js')).calibrateCommand(target, flags));

program.hook('preSubcommand', async (_, command) => {
  if (!command.options.some((option) => option.long === '--set')) return;
  const { settingsHelp } = await import('./settings-help.js');
  command.addHelpText('after', settingsHelp);
});

process.on('SIGINT', () => {
  process.stderr.write('\nInterrupted.\n');
  process.exit(INTERRUPTED);
});
// A reader such as `head` may close the pipe before everything is printed.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}
