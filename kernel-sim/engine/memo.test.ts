import { expect, it, vi } from 'vitest';
import { Memo } from './memo.js';

it('goes by the identity of both arguments, and forgets the oldest', () => {
  const compute = vi.fn((list: number[], by: number) => list.map((it) => it * by));
  const memo = new Memo(compute);
  const list = [1];
  const first = memo.of(list, 2);
  expect([memo.of(list, 3), memo.of([1], 2)]).toEqual([[3], [2]]);
  expect(memo.of(list, 2)).toBe(first);
  expect(compute).toHaveBeenCalledTimes(3);
  for (const by of [4, 5]) memo.of(list, by);
  expect(memo.of(list, 2)).not.toBe(first);
});
