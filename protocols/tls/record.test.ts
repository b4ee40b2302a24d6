import { expect, test } from 'vitest';
import { MAX_RECORD_BYTES, recordLength } from './record.js';

test('a record has a length only once all of it is there', () => {
  const bytes = Uint8Array.of(0, 22, 3, 1, 0, 2, 7, 7, 0);
  expect([1, 2, 5, 6, 7, 8, 9].map((end) => recordLength(bytes, 1, end))).toEqual([0, 0, 0, 0, 0, 7, 7]);
});

test('the header alone shows that a record is malformed', () => {
  const header = (length: number): Uint8Array => Uint8Array.of(23, 3, 3, (length - 5) >> 8, length - 5);
  expect(recordLength(header(MAX_RECORD_BYTES), 0, 5)).toBe(0);
  expect(recordLength(header(MAX_RECORD_BYTES + 1), 0, 5)).toBe(-1);
  expect(recordLength(Buffer.from('GET /'), 0, 5)).toBe(-1);
  expect(recordLength(Uint8Array.of(22, 2, 0, 0, 1), 0, 5)).toBe(-1);
});
