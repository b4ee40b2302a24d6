import { expect, it } from 'vitest';
import { limitsFor } from './v8-tuning.js';

it('enlarges the young generation only for threads that have the memory for it', () => {
  expect([limitsFor(2, 2 ** 31), limitsFor(3, 2 ** 31)]).toEqual([{ maxYoungGenerationSizeMb: 192 }, {}]);
});
