import fc from 'fast-check';
import { build, decodeFromCompressedBase64, encodeIntoCompressedBase64 } from 'hdr-histogram-js';
import { expect, it } from 'vitest';
import { LatencyRecorder } from './latency.js';

const nearPower = fc.tuple(fc.nat(36), fc.integer({ min: -1, max: 1 })).map(([power, by]) => 2 ** power + by);
const latency = fc.oneof(fc.nat(5000), fc.nat(), nearPower, fc.double({ min: 1, max: 1e11, noNaN: true }));

it('gives the histogram that recording each value in it would', () => {
  const property = fc.property(fc.array(fc.tuple(latency, fc.integer({ min: 1, max: 9 })), { minLength: 1 }), (all) => {
    const recorder = new LatencyRecorder();
    const plain = build({ numberOfSignificantValueDigits: 3, autoResize: true });
    for (const [value, count] of all) {
      recorder.add(value, count);
      plain.recordValueWithCount(value, count);
    }
    const counts = (text) => {
      const histogram = decodeFromCompressedBase64(text);
      return [histogram.totalCount, histogram.mean, histogram.outputPercentileDistribution()];
    };
    expect(counts(recorder.record().histogram)).toEqual(counts(encodeIntoCompressedBase64(plain)));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
