import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  encodeFastCgiRedirect,
  encodeFastCgiRequest,
  encodeFastCgiResponse,
  FastCgiRequestReader,
  FastCgiResponseReader,
  MAX_PARAMS_BYTES,
} from './fastcgi.js';

/** Overwrites each piece after pushing it, as a reused socket buffer would be. */
function feed<Result>(reader: { push(bytes: Uint8Array): Result }, bytes: Uint8Array, step = bytes.length): unknown {
  for (let at = 0; at < bytes.length; at += step) {
    const piece = Buffer.from(bytes.subarray(at, at + step));
    const result = reader.push(piece);
    piece.fill(0xee);
    if (result !== 'incomplete') return at + step < bytes.length ? 'malformed' : result;
  }
  return 'incomplete';
}

function record(type: number, content: string): Buffer {
  return Buffer.from([1, type, 0, 1, 0, content.length, 0, 0, ...Buffer.from(content)]);
}

const steps = fc.integer({ min: 1, max: 300 });

test('a request has the records of the specification', () => {
  expect([...encodeFastCgiRequest({ A: 'bc' })]).toEqual([
    ...[1, 1, 0, 1, 0, 8, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0],
    ...[1, 4, 0, 1, 0, 5, 3, 0, 1, 2, 65, 98, 99, 0, 0, 0],
    ...[1, 4, 0, 1, 0, 0, 0, 0],
    ...[1, 5, 0, 1, 0, 0, 0, 0],
  ]);
});

test('requests survive any split, one after another', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ minLength: 126, maxLength: 130 }));
  const reader = new FastCgiRequestReader();
  fc.assert(
    fc.property(fc.dictionary(text, text), steps, (params, step) => {
      expect(feed(reader, encodeFastCgiRequest(params), step)).toEqual({ params });
    }),
    { seed: 7 },
  );
});

test('responses survive any split, one after another', () => {
  const reader = new FastCgiResponseReader();
  fc.assert(
    fc.property(fc.constantFrom(200, 404, 500), fc.uint8Array({ size: 'medium' }), steps, (status, body, step) => {
      expect(feed(reader, encodeFastCgiResponse(status, body), step)).toEqual({ status, body });
    }),
    { seed: 8 },
  );
});

test('a long body is split at 65,535 bytes and joined again', () => {
  const body = Uint8Array.from({ length: 140_000 }, (_, i) => i % 251);
  const bytes = encodeFastCgiResponse(200, body);
  expect([...bytes.subarray(0, 8)]).toEqual([1, 6, 0, 1, 0xff, 0xff, 1, 0]);
  const response = feed(new FastCgiResponseReader(), bytes, 4096) as { body: Uint8Array };
  expect(Buffer.compare(response.body, body)).toBe(0);
});

test('a response may mix in STDERR, omit its padding and leave STDOUT unended', () => {
  const records = [record(6, 'sta'), record(7, 'oops'), record(6, 'tus: 404\n\nA'), record(3, '\0'.repeat(8))];
  expect(feed(new FastCgiResponseReader(), Buffer.concat(records))).toEqual({ status: 404, body: Uint8Array.of(65) });
});

const request = encodeFastCgiRequest({ SCRIPT_NAME: '/index.php', QUERY_STRING: 'a'.repeat(130) });
const begin = request.subarray(0, 16);

test.each([
  ['no BEGIN_REQUEST', request.subarray(16)],
  ['a byte after its end', Buffer.concat([request, Uint8Array.of(1)])],
  ['a pair that is cut short', Buffer.concat([begin, record(4, '\x01\x05ab'), record(4, '')])],
  ['too many parameters', encodeFastCgiRequest({ A: 'a'.repeat(MAX_PARAMS_BYTES) })],
])('a request with %s is malformed, and so is all that follows', (_, bytes) => {
  const reader = new FastCgiRequestReader();
  expect(reader.push(bytes)).toBe('malformed');
  expect(reader.push(request)).toBe('malformed');
});

test.each([
  ['request', request, FastCgiRequestReader],
  ['response', encodeFastCgiResponse(404, new Uint8Array(45)), FastCgiResponseReader],
])('a damaged %s is judged the same whole or split', (_, sound, Reader) => {
  fc.assert(
    fc.property(fc.nat(sound.length - 1), fc.nat(255), steps, (at, value, step) => {
      const bytes = sound.with(at, value);
      expect(feed<unknown>(new Reader(), bytes, step)).toEqual(feed<unknown>(new Reader(), bytes));
    }),
    { seed: 9, numRuns: 1000 },
  );
});

test('a redirect carries any path, and can add no field', () => {
  const path = '/é %41?#\r\nStatus: 500';
  expect(feed(new FastCgiResponseReader(), encodeFastCgiRedirect(path))).toMatchObject({ status: 200, redirect: path });
});

test.each([
  ['request', FastCgiRequestReader, encodeFastCgiRequest({ A: 'b', LONG: 'c'.repeat(130) })],
  ['response', FastCgiResponseReader, encodeFastCgiResponse(404, Buffer.from('body'))],
])('a damaged %s is judged the same whole or split', (_kind, Reader, message) => {
  const damage = fc.array(fc.tuple(fc.nat(message.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(damage, fc.integer({ min: 1, max: 40 }), (changes, step) => {
      const bytes = Uint8Array.from(message);
      for (const [at, value] of changes) bytes[at] = value;
      expect(feed(new Reader(), bytes, step)).toEqual(feed(new Reader(), bytes));
    }),
    { seed: 9, numRuns: 500 },
  );
});
