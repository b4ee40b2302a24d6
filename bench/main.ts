/** `npm run bench`: the simulator's speed and memory beside SimPy and SimGrid, measured in interleaved rounds. */
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { Random } from '../kernel-sim/engine/random.js';
import { type Case, type Group, GROUPS, ourCases, peerCases, type Sample } from './cases.js';
import { caseTable, disagreement, type Round, targetTable } from './tables.js';

function count(text: string): number {
  if (!/^[1-9]\d?$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 to 99.');
  return Number(text);
}

const { rounds, only, peers } = new Command('npm run bench --')
  .option('--rounds <n>', 'samples of each case', count, 3)
  .addOption(new Option('--only <group...>', 'measure only these').choices(GROUPS).default([...GROUPS]))
  .option('--peers <dir>', 'the folder with simpy_model.py and simgrid_model.cpp', '../shared/peers')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts<{ rounds: number; only: Group[]; peers: string }>();

/** Most ratios have a peer's speed under them, so a peer is sampled this often in a round, and its samples are pooled. */
const PEER_SAMPLES = 4;

function takeRound(cases: readonly Case[], round: number): Round {
  const samples = new Map(cases.map(({ name }): [string, Sample[]] => [name, []]));
  for (const index of new Random(round, 'order').permutation(cases.length)) {
    const { name, sample } = cases[index]!;
    console.error(`round ${round} of ${rounds}: ${name}`);
    samples.get(name)!.push(sample());
  }
  return new Map([...samples].map(([name, taken]) => [name, taken.reduce(pooled)]));
}

function pooled(a: Sample, b: Sample): Sample {
  return { wall_s: a.wall_s + b.wall_s, requests: a.requests! + b.requests!, sim_s: a.sim_s! + b.sim_s! };
}

const scratch = mkdtempSync(join(tmpdir(), 'lwclab-bench-'));
try {
  const skipped: string[] = [];
  const cases = [
    ...peerCases(peers, scratch, (why) => skipped.push(why)).flatMap((peer) => Array<Case>(PEER_SAMPLES).fill(peer)),
    ...only.flatMap((group) => ourCases(group, scratch)),
  ];
  const taken = Array.from({ length: rounds }, (_, index) => takeRound(cases, index + 1));

  const host = `${cpus()[0]?.model ?? process.arch}, ${availableParallelism()} cores, Node ${process.version}`;
  console.log(`Measured on ${host}, in ${rounds} rounds.\n\n${targetTable(taken)}\n\n${caseTable(taken)}`);
  for (const why of skipped) console.log(`\nSkipped ${why}.`);
  const problem = disagreement(taken[0]!);
  if (problem) console.error(`error: ${problem}`);
  process.exitCode = problem ? 1 : 0;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
