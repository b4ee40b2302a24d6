import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BodySkipper } from './body.js';
import { INCOMPLETE, MALFORMED, MAX_HEAD_BYTES } from './syntax.js';

/** Where the body ends in the whole stream, when it comes in pieces of these sizes in turn. */
function endOf(length: number | 'chunked', stream: Buffer | string, steps = [Infinity]): number {
  const bytes = Buffer.from(stream);
  const body = new BodySkipper(length);
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const piece = bytes.subarray(at, at + steps[turn % steps.length]!);
    const end = body.push(piece);
    if (end !== INCOMPLETE) return end === MALFORMED ? end : at + end;
    at += piece.length;
  }
  return INCOMPLETE;
}

const steps = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
const chunk = fc
  .tuple(fc.uint8Array({ minLength: 1, size: 'medium' }), fc.constantFrom('', ';a', ' ;a="\xe9"'))
  .map(([data, more]) =>
    Buffer.concat([Buffer.from(`${data.length.toString(16)}${more}\r\n`), data, Buffer.from('\r\n')]),
  );
const chunkedBody = fc
  .tuple(fc.array(chunk, { maxLength: 4 }), fc.constantFrom('0\r\n\r\n', '000;x\r\nA: b\r\nC:\r\n\r\n'))
  .map(([chunks, last]) => Buffer.concat([...chunks, Buffer.from(last)]));

test('a body ends at the same byte however it is split, framed either way', () => {
  fc.assert(
    fc.property(chunkedBody, fc.uint8Array(), steps, (body, next, sizes) => {
      const stream = Buffer.concat([body, next]);
      expect([endOf('chunked', stream, sizes), endOf(body.length, stream, sizes)]).toEqual([body.length, body.length]);
      expect(endOf('chunked', body.subarray(0, -1), sizes)).toBe(INCOMPLETE);
    }),
    { seed: 21, numRuns: 200 },
  );
});

test('a damaged body is judged the same whole or split', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(chunkedBody, damage, steps, (body, changes, sizes) => {
      for (const [at, value] of changes) body[at % body.length] = value;
      expect(endOf('chunked', body, sizes)).toBe(endOf('chunked', body));
    }),
    { seed: 22, numRuns: 300 },
  );
});

test.each([
  ...['', '-1', '0x1', ' 1', '1 1', '1;\0', '1\r', 'f'.repeat(14), '0'.repeat(MAX_HEAD_BYTES + 1)].map(
    (size) => `${size}\r\n`,
  ),
  ...['1\na', '1\r\nab', '1\r\na\n', '0\r\nGET / HTTP/1.1\r\n', '0\r\n\n'],
])('malformed chunks %# are refused', (text) => {
  expect(endOf('chunked', text)).toBe(MALFORMED);
});
