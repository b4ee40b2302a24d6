/** The commands. A file in commands/ declares the rest of each. Only one is loaded, so help appears at once. */
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { tuneV8 } from '../experiments/sweep/v8-tuning.js';
import { exitCodeFor, INTERRUPTED, withoutPasswords } from './exit-codes.js';
import { guardStandardStreams } from './standard-streams.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

const COMMANDS = {
  reproduce: "run the paper's experiments; write figures, a scorecard and index.html",
  run: 'run one experiment; with none, only the defaults and --set',
  init: 'write a starter experiment file, and a JSON Schema for editors',
  list: 'show the experiments, servers, settings and parameters',
  compare: 'set configurations side by side: speed, latency, memory, protection',
  capacity: 'find the most load within a latency target, and the machines needed',
  isolation: 'plant faults in each configuration, and show which it contains',
  explain: "say where each request's time goes, and what the bottleneck is",
  traffic: 'say what an access log holds: rate, sessions, sizes, statuses',
  plot: 'draw stored results again, as SVG, PNG, PDF and tables',
  ui: 'open the explorer: compare mechanisms and run sweeps in a browser',
  serve: 'put an emulated server on a real port',
  load: 'put real load on an emulated server or on a URL, and measure it',
  calibrate: 'fit a profile to a study or your own measurements, or to a real nginx or Apache',
  worker: 'take runs from a Redis queue, for sweeps started with --queue',
};

const program = new Command('lwclab')
  .description('What does isolating web sessions cost? Runs web servers on a simulated light-weight-context kernel.')
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (message, write) => write(withoutPasswords(message)) })
  .addHelpText(
    'after',
    `
Examples:
  lwclab reproduce
  lwclab run figure-2a --set costs.lwcSwitch=0.1us
  lwclab run --set server=nginx,nginx-lwc --set sessionLength=1,16,inf

Exit codes: 0 done, 1 a run or a threshold failed, 2 bad input, 130 interrupted.`,
  );

const wanted = process.argv[process.argv[2] === 'help' ? 3 : 2];
for (const [name, summary] of Object.entries(COMMANDS)) {
  const command = program.command(name).description(summary);
  if (name === wanted)
    ((await import(`./commands/${name}.js`)) as { declare(command: Command): void }).declare(command);
}

tuneV8();

process.on('SIGINT', () => {
  // A command that has something to close listens too, and ends the process itself.
  if (process.listenerCount('SIGINT') > 1) return;
  process.stderr.write('\nInterrupted.\n');
  process.exit(INTERRUPTED);
});
// A live server runs from timers and sockets, so its failure comes to no caller.
process.on('uncaughtException', (error) => process.exit(exitCodeFor(error)));
guardStandardStreams();

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}
