/** Distributions of whole numbers, for session lengths and document sizes. They are plain data, so they cross threads. */
import jStat from 'jstat';

export type Shape =
  | { readonly kind: 'uniform'; readonly least: number; readonly most: number }
  | { readonly kind: 'geometric'; readonly mean: number }
  | { readonly kind: 'lognormal'; readonly median: number; readonly sigma: number }
  | { readonly kind: 'pareto'; readonly least: number; readonly shape: number }
  | { readonly kind: 'mix'; readonly parts: readonly { readonly share: number; readonly value: number }[] };

/** A value beyond `min` or `max` is moved to it. */
export type Distribution = Shape & { readonly min: number; readonly max: number };

/** Enough for the mean of all but a heavy tail. */
const GRID = 4096;

function unbounded(distribution: Distribution, p: number): number {
  switch (distribution.kind) {
    case 'uniform':
      return distribution.least + Math.floor(p * (distribution.most - distribution.least + 1));
    case 'geometric':
      return 1 + Math.floor(Math.log1p(-p) / Math.log1p(-1 / distribution.mean));
    case 'lognormal':
      return distribution.median * Math.exp(distribution.sigma * jStat.normal.inv(p, 0, 1));
    case 'pareto':
      return distribution.least * (1 - p) ** (-1 / distribution.shape);
    case 'mix':
      return (distribution.parts.find(({ share }) => (p -= share) < 0) ?? distribution.parts.at(-1)!).value;
  }
}

/** The value that a share `p`, from 0 to below 1, of all draws come before. A uniform `p` makes this a draw. */
export function quantile(distribution: Distribution, p: number): number {
  return Math.min(distribution.max, Math.max(distribution.min, Math.round(unbounded(distribution, p))));
}

/** A value from the middle of each of `count` equally likely parts. So a sample is the same for every seed. */
export function evenSample(distribution: Distribution, count = GRID): number[] {
  return Array.from({ length: count }, (_, index) => quantile(distribution, (index + 0.5) / count));
}

export function roughMean(distribution: Distribution): number {
  return Math.round(evenSample(distribution).reduce((sum, value) => sum + value) / GRID);
}

/**
 * Gives the requests left in a session at a moment that is a share `p` of the way through a client's time. Long
 * sessions hold more such moments, so clients that start from these are in a steady state from the first.
 */
export function remainders(lengths: Distribution): (p: number) => number {
  let total = 0;
  const ends = evenSample(lengths).map((length) => (total += length));
  return (p) => {
    const place = Math.floor(p * total);
    return (ends.find((end) => end > place) ?? total + 1) - place;
  };
}
