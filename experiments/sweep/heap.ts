import { setFlagsFromString } from 'node:v8';

/**
 * V8 lets garbage pile up to four times the live heap, so a long run with many clients would take far more memory than
 * a short one. Twice keeps it level, and less slows small runs. It affects the whole process, so the library leaves it.
 */
export function limitHeapGrowth(): void {
  setFlagsFromString('--heap-growing-percent=100');
}
