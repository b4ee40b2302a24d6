import { expect, it } from 'vitest';
import { Roster } from './roster.js';

it('keeps the order of coming, whoever leaves and however often', () => {
  const roster = new Roster<string>();
  const [a, , c, d] = ['a', 'b', 'c', 'd'].map((item) => roster.add(item));
  const before = roster.values();
  for (const membership of [c, a, c, d]) roster.remove(membership);
  roster.add('e');
  expect([before, roster.values(), roster.size]).toEqual([['a', 'b', 'c', 'd'], ['b', 'e'], 2]);
});
