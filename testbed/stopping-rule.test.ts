import { expect, test } from 'vitest';
import { Random } from '../kernel-sim/engine/random.js';
import { windowsToPrecision } from './stopping-rule.js';

const ROUND = 40_000;
const BATCH = 1000;
const STEP = 500;

/** A request takes 1 ns on average. That swings with the period of a round, and each step adds noise of its own. */
function measure(seed: number, swing: number, noise: number): { error: number; rounds: number; converged: boolean } {
  const random = new Random(seed, 'noise');
  let [done, counted, time] = [0, 0, 0];
  const advance = (requests: number): number => {
    const before = time;
    for (const end = done + requests; done < end; done += STEP, counted += STEP) {
      time += STEP * (1 + swing * Math.sin((2 * Math.PI * done) / ROUND) + noise * (2 * random.uniform() - 1));
    }
    return time - before;
  };
  const openWindow = (): void => void (counted = time = 0);
  const converged = windowsToPrecision({ clients: 100, round: ROUND, advance, openWindow }, BATCH, 0.02)();
  return { error: Math.abs(time / counted - 1), rounds: counted / ROUND, converged };
}

const seeds = Array.from({ length: 2000 }, (_, seed) => seed);

test.each([
  [0.5, 0.15],
  [0.5, 0.3],
  [0, 0.3],
])('with a swing of %d and noise of %d, 19 in 20 runs that converge are within the precision', (swing, noise) => {
  const runs = seeds.map((seed) => measure(seed, swing, noise)).filter(({ converged }) => converged);
  expect(runs.length).toBeGreaterThan(1000);
  expect(runs.filter(({ error }) => error <= 0.02).length / runs.length).toBeGreaterThanOrEqual(0.95);
});

test('a swing is measured over whole rounds, and three are enough if they agree', () => {
  expect(measure(1, 0.5, 0.02)).toMatchObject({ rounds: 3, converged: true });
});
