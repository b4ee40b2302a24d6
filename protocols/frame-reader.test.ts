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

test('arrays that never change are left so, whichever of them the pieces come from', () => {
  const pieces = fc.array(fc.record({ length: fc.integer({ min: 1, max: 9 }), array: fc.nat(3) }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(fc.array(fc.nat(255), { maxLength: 40 })), pieces, (contents, pattern) => {
      const stream = contents.flatMap((content) => [9, content.length, ...content]);
      // Each array holds the stream only where a piece is taken from it.
      const arrays = [0, 1, 2].map(() => new Uint8Array(stream.length + 50).fill(0xee));
      const steps = [];
      for (let at = 0, turn = 0; at < stream.length; turn++) {
        const { length, array } = pattern[turn % pattern.length];
        const piece = stream.slice(at, at + length);
        const [own, start] = array === 3 ? [new Uint8Array(piece.length + 3), 0] : [arrays[array], at];
        own.set(piece, start);
        steps.push([own, start, start + piece.length]);
        at += length;
      }
      const before = structuredClone(steps);
      const reader = new FrameReader(FORMAT, true);
      const seen = [];
      for (const step of steps)
        reader.push(...step, (bytes, from, to) => seen.push([...bytes.subarray(from + 2, to)]) > 0);
      expect(seen).toEqual(contents);
      expect(steps).toEqual(before);
    }),
    { seed: 3 },
  );
});

test('a malformed header is refused even when it is split', () => {
  const reader = new FrameReader(FORMAT);
  expect(reader.push(Uint8Array.of(8), 0, 1, () => true)).toBe(true);
  expect(reader.push(Uint8Array.of(0), 0, 1, () => true)).toBe(false);
});
