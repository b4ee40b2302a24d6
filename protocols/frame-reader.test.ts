import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameReader, type FrameFormat } from './frame-reader.js';

/** A marker byte, a length byte, and the content. */
const FORMAT: FrameFormat = { headerBytes: 2, frameLength: (bytes, at) => (bytes[at] === 9 ? 2 + bytes[at + 1]! : -1) };

test('frames come out whole however the stream is split', () => {
  fc.assert(
    fc.property(fc.array(fc.array(fc.nat(255))), fc.integer({ min: 1, max: 30 }), (contents, step) => {
      const stream = Uint8Array.from(contents.flatMap((content) => [9, content.length, ...content]));
      const reader = new FrameReader(FORMAT);
      const seen: number[][] = [];
      for (let at = 0; at < stream.length; at += step) {
        const end = Math.min(stream.length, at + step);
        reader.push(stream, at, end, (bytes, from, to) => seen.push([...bytes.subarray(from + 2, to)]) > 0);
        stream.fill(0xee, at, end);
      }
      expect(seen).toEqual(contents);
      expect(reader.midFrame).toBe(false);
    }),
    { seed: 2 },
  );
});

test('a malformed header is refused even when it is split', () => {
  const reader = new FrameReader(FORMAT);
  expect(reader.push(Uint8Array.of(8), 0, 1, () => true)).toBe(true);
  expect(reader.push(Uint8Array.of(0), 0, 1, () => true)).toBe(false);
});
