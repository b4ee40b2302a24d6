import fc from 'fast-check';
import { expect, it } from 'vitest';
import { EventQueue } from './event-queue.js';

const steps = fc.array(
  fc.record({ kind: fc.constantFrom('push', 'push', 'push', 'pop', 'remove'), number: fc.nat(20) }),
  { maxLength: 600, size: 'max' },
);

it('keeps the order of a stable sort, with few events or with many', () => {
  let most = 0;
  const property = fc.property(steps, (program) => {
    const clock = { now: 0 };
    const queue = new EventQueue(clock);
    const naive = [];
    for (const { kind, number } of program) {
      if (kind === 'push') {
        const actor = { time: clock.now + number, wake() {} };
        queue.push(number, actor);
        naive.splice(naive.findLastIndex(({ time }) => time <= actor.time) + 1, 0, actor);
      } else if (kind === 'remove') {
        queue.remove(naive.splice(7 * number, 1)[0] ?? { wake() {} });
      } else if (naive.length > 0) {
        const until = clock.now + number;
        const due = naive[0].time <= until ? naive.shift() : undefined;
        expect(queue.pop(until)).toBe(due);
        expect(clock.now).toBe(due?.time ?? until);
      }
      expect([queue.size, queue.nextTime]).toEqual([naive.length, naive[0]?.time ?? Infinity]);
      most = Math.max(most, queue['later'].size);
    }
    for (const actor of naive) expect(queue.pop(Infinity)).toBe(actor);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
  expect(most).toBeGreaterThan(64);
});
