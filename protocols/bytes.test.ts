import fc from 'fast-check';
import { expect, test } from 'vitest';
import { allocate, copy, decodeText, encodeText } from './bytes.js';

test('allocations are zeroed and never overlap', () => {
  const arrays = Array.from({ length: 250 }, (_, i) => allocate(i * 37));
  arrays.forEach((bytes, i) => {
    expect(bytes.some((byte) => byte !== 0)).toBe(false);
    bytes.fill(i);
  });
  expect(arrays.every((bytes, i) => bytes.length === i * 37 && bytes.every((byte) => byte === i))).toBe(true);
});

test.each([10, 1000])('a copy of %i bytes of a Buffer outlives its source', (length) => {
  const source = Buffer.alloc(length + 2, 7);
  const kept = copy(source, 1, length + 1);
  source.fill(0);
  expect(kept).toEqual(new Uint8Array(length).fill(7));
});

test('text is UTF-8 in both directions', () => {
  const texts = fc.oneof(fc.string({ size: 'medium' }), fc.string({ unit: 'binary' }));
  fc.assert(
    fc.property(texts, (text) => {
      expect(encodeText(text)).toEqual(new TextEncoder().encode(text));
      expect(decodeText(encodeText(text))).toBe(text);
    }),
    { seed: 1 },
  );
});
