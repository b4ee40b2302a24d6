/** Builds and runs probe.c, if this machine has a C compiler. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram, onServerCore, type Placement } from './host.js';
import type { Scratch } from './scratch.js';

/** Nanoseconds of CPU time, measured on this machine. */
export interface KernelProbe {
  readonly syscall: number;
  /** One hand-over between two processes by semaphores. */
  readonly processSwitch: number;
  /** Fork, exit and wait, for a process with `forkMapEntries`. */
  readonly fork: number;
  readonly forkMapEntries: number;
  /** What one more map entry adds to that. */
  readonly mapEntry: number;
  /** A copy-on-write fault, and freeing its page. */
  readonly pageFault: number;
  readonly copyByte: number;
  /** What one more byte adds to a send over loopback TCP, its copy included. */
  readonly sendByte: number;
}

const SOURCE = fileURLToPath(new URL('probe.c', import.meta.url));

/** Gives the figures, or the reason why there are none. */
export async function probeKernel(scratch: Scratch, placement: Placement | undefined): Promise<KernelProbe | string> {
  const compiler = ['cc', 'gcc', 'clang'].map(findProgram).find(Boolean);
  if (!compiler) return 'no C compiler is installed';
  const program = join(scratch.folder, 'probe');
  const firstLine = (text: string): string => text.trim().split('\n')[0]!;
  const build = scratch.start([compiler, '-O1', '-pthread', '-o', program, SOURCE]);
  if ((await build.ended) !== 0) return `the probe did not compile (${firstLine(build.output())})`;
  const run = scratch.start(onServerCore(placement, [program]));
  if ((await run.ended) !== 0) return `the probe did not run (${firstLine(run.output())})`;
  const probe = JSON.parse(run.output()) as KernelProbe;
  // What a byte adds to a send may be too small to see, and the profile allows for that.
  const { sendByte, ...others } = probe;
  return Object.values(others).every((value) => value > 0) ? probe : 'noise swamped the probe';
}
