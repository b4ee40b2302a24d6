import { readFileSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { MILLISECOND, type Nanoseconds } from '../../kernel-sim/engine/simulation.js';

/** How long this thread has run or has waited for a core. Only Linux says. */
function runnableTime(): Nanoseconds {
  try {
    const [running, waiting] = readFileSync('/proc/thread-self/schedstat', 'latin1').split(' ').map(Number);
    return running! + waiting! || 0;
  } catch {
    return 0;
  }
}

/**
 * Returns a function that gives the share of the time since now in which this thread had work to do. The event loop
 * takes a wait for a core to be idle time, so on a crowded host its own figure is too low.
 */
export function startBusyShare(): () => number {
  const before = { loop: performance.eventLoopUtilization(), runnable: runnableTime() };
  return () => {
    const { active, idle } = performance.eventLoopUtilization(before.loop);
    const busyMs = Math.max(active, (runnableTime() - before.runnable) / MILLISECOND);
    return Math.min(1, busyMs / (active + idle)) || 0;
  };
}
