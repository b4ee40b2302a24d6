/** Which resources a point's runs kept busy. */
import { type LoadPoint, pointOf } from './result.js';

/** A resource this busy is taken to be a limit. */
export const SATURATED = 0.9;
const RESOURCES = {
  cpu: 'cores',
  interrupt: 'interrupt thread',
  link: 'link',
  disk: 'disk',
  vmLock: 'VM lock',
  generator: 'load generator',
};

/** What is saturated at a point. It may be several things, or nothing. */
export function limitsAt(point: LoadPoint): string[] {
  const { utilization } = point;
  const busy = Object.entries(RESOURCES).filter(
    ([key]) => (utilization[key as keyof typeof RESOURCES] ?? 0) >= SATURATED,
  );
  if (busy.length > 0) return busy.map(([, name]) => name);
  if (utilization.cpu === null || utilization.interrupt === null) return [];
  // A worker uses one core at most, so a few workers can be the limit while other cores idle.
  const { config } = pointOf(point);
  const coresInPrograms = utilization.cpu * Number(config['machine.cores']) - utilization.interrupt;
  return coresInPrograms >= SATURATED * Number(config.workers) ? ['workers'] : [];
}
