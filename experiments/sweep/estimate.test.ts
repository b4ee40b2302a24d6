import { expect, it } from 'vitest';
import { parseConfiguration } from '../definition/configuration.js';
import { busiestShare, estimateSeconds } from './estimate.js';

const secondsFor = (configuration: string, threads = 1, slowness = 1): number =>
  estimateSeconds([parseConfiguration(configuration).point], threads, slowness);

it('shares runs among threads, and splits none', () => {
  expect(
    busiestShare(
      [
        [2, 3],
        [1, 10],
      ],
      2,
    ),
  ).toBe(8);
  expect(
    busiestShare(
      [
        [2, 3],
        [1, 1],
      ],
      2,
    ),
  ).toBe(4);
  expect(busiestShare([], 0)).toBe(0);
});

it('stretches with a slow host', () => {
  expect(secondsFor('nginx', 1, 3)).toBeCloseTo(3 * secondsFor('nginx'));
});

it.each([
  ['nginx', 'clients=20000'],
  ['nginx', 'document=1MiB'],
  ['nginx,clients=300,sessionLength=128', 'protocol=https'],
  ['nginx,clients=300,sessionLength=256', 'protocol=https'],
  ['php', 'opcache=false'],
  ['nginx,rate=1000', 'precision=0.5%'],
])('expects %s to take much longer with %s', (base, change) => {
  expect(secondsFor(`${base},runs=100,${change}`)).toBeGreaterThan(2 * secondsFor(`${base},runs=100`));
});
