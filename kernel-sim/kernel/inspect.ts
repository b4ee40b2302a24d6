/** Looking at a kernel from outside: what it holds, and why it has stopped. */
import { SimulationError } from '../engine/simulation.js';
import type { Kernel } from './kernel.js';

/** Everything that can leak. All are 0 once every process has ended. */
export interface Census {
  readonly processes: number;
  readonly threads: number;
  readonly contexts: number;
  readonly pages: number;
  readonly openFiles: number;
  readonly connections: number;
  readonly pcids: number;
}

const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);

export function census(kernel: Kernel): Census {
  const processes = kernel.processes.values();
  return {
    processes: processes.length,
    threads: sum(processes.map((process) => process.threads.size)),
    contexts: sum(processes.map((process) => process.contexts.size)),
    pages: kernel.physical.used,
    openFiles: kernel.openFiles,
    connections: kernel.machine.caches.connections,
    pcids: sum(kernel.scheduler.cores.map((core) => core.tlb.held)),
  };
}

/** The error for a simulation with no event left. It lists who waits on what, and threads that wait alike together. */
export function deadlock(kernel: Kernel, what: string): SimulationError {
  const groups = new Map<string, { first: string; count: number }>();
  for (const process of kernel.processes.values()) {
    for (const { id, waitingIn, waitingOn, activation } of process.threads.values()) {
      const kind = activation.context.files.get(waitingOn)?.constructor.name;
      const wait = `${process.name}: in ${waitingIn}${kind ? ` on descriptor ${waitingOn} (${kind})` : ''}`;
      const group = groups.get(wait) ?? { first: `thread ${id} of process ${process.pid}`, count: 0 };
      groups.set(wait, { ...group, count: group.count + 1 });
    }
  }
  const lines = [...groups].map(
    ([wait, { first, count }]) => `  ${wait}, ${first}${count > 1 ? ` and ${count - 1} more` : ''}`,
  );
  return new SimulationError([`deadlock: ${what}, and every thread is asleep`, ...lines].join('\n'));
}
