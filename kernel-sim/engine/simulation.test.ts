import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Fifo } from './fifo.js';
import { Random } from './random.js';
import { Simulation } from './simulation.js';

describe('the clock', () => {
  it('runs events by time, and those of one time in the order they were made', () => {
    const simulation = new Simulation(1);
    const seen = [];
    for (const [name, delay] of Object.entries({ c: 20, a: 10, b: 10, d: 20.4 })) {
      simulation.after(delay, { wake: () => seen.push(`${name}@${simulation.now}`) });
    }
    simulation.run();
    expect(seen).toEqual(['a@10', 'b@10', 'c@20', 'd@20']);
  });

  it('stands at the limit when the next event is later, and goes on from there', () => {
    const simulation = new Simulation(1);
    simulation.after(100, { wake() {} });
    simulation.run(40);
    expect([simulation.now, simulation.idle]).toEqual([40, false]);
    simulation.run();
    expect([simulation.now, simulation.idle]).toEqual([100, true]);
  });

  it.each([-1, NaN])('refuses a delay of %s', (delay) => {
    expect(() => new Simulation(1).after(delay, { wake() {} })).toThrow('a delay must be zero or more');
  });

  it('has a fingerprint that one nanosecond changes', () => {
    const fingerprint = (delays) => {
      const simulation = new Simulation(1);
      for (const delay of delays) simulation.after(delay, { wake() {} });
      simulation.run();
      return simulation.fingerprint;
    };
    expect(fingerprint([5, 2 ** 40])).toBe(fingerprint([5, 2 ** 40]));
    expect(fingerprint([5, 2 ** 40])).not.toBe(fingerprint([5, 2 ** 40 + 1]));
  });
});

const operations = fc.array(fc.tuple(fc.constantFrom('push', 'push', 'take', 'remove', 'front'), fc.nat(12)), {
  maxLength: 400,
  size: 'max',
});

it('the ring agrees with an array', () => {
  const agrees = fc.property(operations, (steps) => {
    const ring = new Fifo();
    let list = [];
    for (const [operation, number] of steps) {
      if (operation === 'take') expect(ring.shift()).toBe(list.shift());
      else if (operation === 'remove') {
        ring.remove(number);
        list = list.filter((item) => item !== number);
      } else for (const queue of [ring, list]) queue[operation === 'push' ? 'push' : 'unshift'](number);
      expect([ring.length, ring.peek(number)]).toEqual([list.length, list[number]]);
    }
  });
  fc.assert(agrees, { seed: 1, numRuns: 60 });
});

describe('random streams', () => {
  const draw = (seed, name) => {
    const random = new Random(seed, name);
    return Array.from({ length: 4 }, () => random.uniform());
  };

  it('depend on the whole seed and on the name', () => {
    expect(draw(7, 'a')).toEqual(draw(7, 'a'));
    expect(new Set([draw(7, 'a'), draw(8, 'a'), draw(7, 'b'), draw(7 + 2 ** 40, 'a')].flat()).size).toBe(16);
  });

  it('put each item of a permutation first equally often', () => {
    const random = new Random(1, 'order');
    const firsts = [0, 0, 0, 0];
    for (let i = 0; i < 20_000; i++) firsts[random.permutation(4)[0]]++;
    for (const count of firsts) expect(Math.abs(count - 5000)).toBeLessThan(200);
    expect(random.permutation(100).toSorted((a, b) => a - b)).toEqual([...Array(100).keys()]);
  });
});
