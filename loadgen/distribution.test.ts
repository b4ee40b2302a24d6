import { expect, it } from 'vitest';
import { evenSample, quantile, remainders, roughMean } from './distribution.js';

const WIDE = { min: 1, max: 1e9 };

it.each([
  [{ kind: 'uniform', least: 1000, most: 3000 }, 2000, 2000],
  [{ kind: 'geometric', mean: 1000 }, 1000, 1000 * Math.LN2],
  [{ kind: 'lognormal', median: 1000, sigma: 1 }, 1000 * Math.exp(0.5), 1000],
  [{ kind: 'pareto', least: 1000, shape: 3 }, 1500, 1000 * 2 ** (1 / 3)],
])('%j has the mean and the median of its formulas', (shape, mean, median) => {
  expect(roughMean({ ...shape, ...WIDE }) / mean).toBeCloseTo(1, 2);
  expect(quantile({ ...shape, ...WIDE }, 0.5) / median).toBeCloseTo(1, 2);
});

it('gives each whole number of a uniform distribution the same share', () => {
  expect(evenSample({ kind: 'uniform', least: 1, most: 3, ...WIDE }, 6)).toEqual([1, 1, 2, 2, 3, 3]);
});

it.each([
  { kind: 'geometric', mean: 1 },
  { kind: 'lognormal', median: 4, sigma: 5 },
  { kind: 'pareto', least: 1, shape: 0.1 },
])('%j stays whole and in range at both ends', (shape) => {
  for (const p of [0, 1 - 2 ** -32]) {
    expect([1, 100]).toContain(quantile({ ...shape, min: 1, max: 100 }, p));
  }
});

it('starts clients as if they had long been running, so more often in a long session', () => {
  const parts = [1, 3].map((value) => ({ share: 0.5, value }));
  const remainderAt = remainders({ kind: 'mix', parts, ...WIDE });
  const left = Array.from({ length: 8192 }, (_, index) => remainderAt((index + 0.5) / 8192));
  expect([1, 2, 3].map((count) => left.filter((one) => one === count).length)).toEqual([4096, 2048, 2048]);
});
