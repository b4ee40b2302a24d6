import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { PAPER_PROFILE } from '../../kernel-sim/machine/profile.js';
import { formatProfile } from './profile-file.js';
import { parseProfile, readProfile } from './profiles.js';

const profileWith = (parameters: object) =>
  parseProfile(JSON.stringify({ format: 1, parameters }, null, 1), 'p.json').parameters;

it('reads a stored partial profile of format 1 over the shipped one', () => {
  const profile = readProfile(fileURLToPath(new URL('../fixtures/profile-format-1.json', import.meta.url))).parameters;
  expect(profile.lwcSwitch).toMatchObject({ value: 1250.5, label: 'assumed', source: 'a faster switch' });
  expect(profile.workJitter.value).toBe(0.1);
  expect(profile.syscall).toEqual(PAPER_PROFILE.syscall);
});

it('reads back the whole profile that it wrote', () => {
  expect(parseProfile(formatProfile(PAPER_PROFILE), 'p.json').parameters).toMatchObject(PAPER_PROFILE);
});

it('converts a value from the unit that is given', () => {
  expect(profileWith({ lwcSwitch: { value: 0.1, unit: 'us' } }).lwcSwitch.value).toBe(100);
});

it.each([
  [{ lwcSwich: { value: 1, unit: 'ns' } }, 'p.json:4: unknown parameter "lwcSwich". Did you mean "lwcSwitch"?'],
  [{ lwcSwitch: { value: 1, unit: 'B' } }, 'Write a time'],
  [{ lwcSwitch: { value: 1 } }, 'parameters.lwcSwitch.unit'],
  [{ lwcSwitch: { value: -1, unit: 'ns' } }, 'must be from 0'],
  [{ lwcSwitch: { value: 1, unit: 'ns', lable: 'paper' } }, 'lable'],
])('refuses %j', (parameters, message) => {
  expect(() => profileWith(parameters)).toThrow(message);
});

it('refuses a format that it does not know', () => {
  expect(() => parseProfile('{ "format": 2, "parameters": {} }', 'p.json')).toThrow('only format 1');
  expect(() => parseProfile('{ "parameters": {} }', 'p.json')).toThrow('missing. Add "format: 1"');
});
