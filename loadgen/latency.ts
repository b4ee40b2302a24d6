import { build, decodeFromCompressedBase64, encodeIntoCompressedBase64, type Histogram } from 'hdr-histogram-js';
import { MILLISECOND, type Nanoseconds } from '../kernel-sim/engine/simulation.js';

/** The latencies of one run as plain data, which can cross threads and be merged. */
export interface LatencyRecord {
  readonly histogram: string;
  readonly sum: Nanoseconds;
  readonly max: Nanoseconds;
}

export interface LatencySummary {
  readonly mean: number;
  readonly p50: number;
  readonly p90: number;
  readonly p99: number;
  readonly max: number;
}

const emptyHistogram = (): Histogram => build({ numberOfSignificantValueDigits: 3, autoResize: true });

/** The histogram tells apart values that differ in this many leading bits. */
const SIGNIFICANT_BITS = 11;
const HALF_BUCKET = 2 ** (SIGNIFICANT_BITS - 1);

/** Collects latencies. Percentiles are good to three digits; the mean and the maximum are exact. */
export class LatencyRecorder {
  private readonly histogram = emptyHistogram();
  /** Whole latencies of 31 bits, by their leading bits. The histogram takes a logarithm and two powers for each value. */
  private readonly counts = new Float64Array((33 - SIGNIFICANT_BITS) * HALF_BUCKET);
  private sum = 0;
  max: Nanoseconds = 0;

  add(latency: Nanoseconds, count = 1): void {
    if ((latency | 0) === latency && latency >= 0) {
      const shift = Math.max(0, 32 - SIGNIFICANT_BITS - Math.clz32(latency));
      this.counts[shift * HALF_BUCKET + (latency >> shift)]! += count;
    } else {
      this.histogram.recordValueWithCount(latency, count);
    }
    this.sum += latency * count;
    if (latency > this.max) this.max = latency;
  }

  record(): LatencyRecord {
    const { counts, histogram } = this;
    for (let index = counts.length - 1; index >= 0; index--) {
      if (counts[index] === 0) continue;
      const shift = Math.max(0, Math.floor(index / HALF_BUCKET) - 1);
      histogram.recordValueWithCount((index - shift * HALF_BUCKET) << shift, counts[index]!);
    }
    counts.fill(0);
    return { histogram: encodeIntoCompressedBase64(histogram), sum: this.sum, max: this.max };
  }
}

function merge(records: readonly LatencyRecord[]): {
  count: number;
  max: Nanoseconds;
  percentile(rank: number): number;
} {
  const merged = emptyHistogram();
  for (const record of records) merged.add(decodeFromCompressedBase64(record.histogram));
  const max = Math.max(...records.map((record) => record.max));
  const percentile = (rank: number): number => Math.min(merged.getValueAtPercentile(rank), max) / MILLISECOND;
  return { count: merged.totalCount, max, percentile };
}

const RANKS = [1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 99, 99.5, 99.8, 99.9, 99.99];

/** The distribution over all runs, in milliseconds, by names such as `p99.9`. It stops where the requests run out. */
export function latencyPercentilesMs(records: readonly LatencyRecord[]): Record<string, number> {
  const { count, percentile } = merge(records);
  const reached = RANKS.filter((rank) => rank <= 50 || count >= Math.round(100 / (100 - rank)));
  return Object.fromEntries(reached.map((rank) => [`p${rank}`, percentile(rank)]));
}

/** Each run's mean and main percentiles, in milliseconds, by names such as `p99`. */
export function latencyRunsMs(records: readonly LatencyRecord[]): Record<string, number[]> {
  const runs = records.map(({ histogram, sum, max }) => ({ counts: decodeFromCompressedBase64(histogram), sum, max }));
  const percentiles = [50, 90, 99, 99.9].map((rank) => [
    `p${rank}`,
    runs.map(({ counts, max }) => Math.min(counts.getValueAtPercentile(rank), max) / MILLISECOND),
  ]);
  const mean = runs.map(({ counts, sum }) => sum / counts.totalCount / MILLISECOND);
  return { mean, ...Object.fromEntries(percentiles) };
}

/** Merges runs into one summary, in milliseconds. */
export function summarizeLatencyMs(records: readonly LatencyRecord[]): LatencySummary {
  const { count, max, percentile } = merge(records);
  const sum = records.reduce((total, record) => total + record.sum, 0);
  return {
    mean: sum / count / MILLISECOND,
    p50: percentile(50),
    p90: percentile(90),
    p99: percentile(99),
    max: max / MILLISECOND,
  };
}
