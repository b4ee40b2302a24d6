import { expect, test } from 'vitest';
import { select } from './conditions.js';

const DATE = 'Sun, 06 Nov 1994 08:49:37 GMT';
const EARLIER = 'Sat, 05 Nov 1994 08:49:37 GMT';
const FILE = { size: 10, modified: 784_111_777_500, etag: '"a"' };

test.each([
  [{ 'if-modified-since': DATE }, 304],
  [{ 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }, 304],
  [{ 'if-modified-since': 'Sun Nov  6 08:49:37 1994' }, 304],
  [{ 'if-modified-since': '2030' }, 200],
  [{ 'if-modified-since': DATE, 'if-none-match': '"b"' }, 200],
  [{ 'if-none-match': '"b", W/"a"' }, 304],
  [{ 'if-match': 'W/"a"' }, 412],
  [{ 'if-match': '"b","a"', 'if-unmodified-since': EARLIER }, 200],
  [{ 'if-unmodified-since': DATE }, 200],
  [{ 'if-unmodified-since': EARLIER, 'if-none-match': '*' }, 412],
  [{ 'if-range': DATE, range: 'bytes=1-' }, 206],
  [{ 'if-range': '"a"', range: 'bytes=1-' }, 206],
  [{ 'if-range': EARLIER, range: 'bytes=1-' }, 200],
])('%j gets %i', (conditions, status) => {
  expect(select('GET', conditions, FILE).status).toBe(status);
});

test.each([
  ['bytes=0-0', 206, 0, 1],
  ['Bytes=3-', 206, 3, 7],
  [`bytes=3-${'9'.repeat(400)}`, 206, 3, 7],
  ['bytes=-99', 206, 0, 10],
  ['bytes=-0', 416, 0, 0],
  ['bytes=5-4', 416, 0, 0],
  ['bytes=-', 200, 0, 10],
  ['lines=1-2', 200, 0, 10],
])('range %# selects the right part', (range, status, start, length) => {
  expect(select('GET', { range }, FILE)).toEqual({ status, start, length });
});

test('a range means nothing to HEAD, or for an empty file', () => {
  expect(select('HEAD', { range: 'bytes=1-2' }, FILE).status).toBe(200);
  expect(select('GET', { range: 'bytes=0-' }, { ...FILE, size: 0 }).status).toBe(200);
});
