import { expect, it } from 'vitest';
import FITTED from './fitted.json' with { type: 'json' };
import { PAPER_PROFILE } from './profile.js';

const fitted = Object.entries(PAPER_PROFILE).filter(([, parameter]) => parameter.label === 'fitted');

it('gives every parameter a meaning and a source', () => {
  const bare = Object.entries(PAPER_PROFILE).filter(([, { meaning, source }]) => !meaning || !source);
  expect(bare).toEqual([]);
});

it('fits at most 36 parameters, and ships a value for just those', () => {
  expect(fitted.length).toBeLessThanOrEqual(36);
  expect(Object.keys(FITTED.parameters).sort()).toEqual(fitted.map(([name]) => name).sort());
});

it.each(fitted)('has %s within its bounds', (_, { value, bounds }) => {
  expect(value).toBeGreaterThanOrEqual(bounds[0]);
  expect(value).toBeLessThanOrEqual(bounds[1]);
});
