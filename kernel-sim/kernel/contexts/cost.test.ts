import { type Costs, PAPER_PROFILE, PARAMETER_NAMES } from '../../machine/profile.js';
import { describe, expect } from 'vitest';
import { type Entry, must, onlyDescriptors, PAGE_BYTES } from '../api.js';
import { census } from '../inspect.js';
import { ask, inChild, inFork, inThread, kernelTest, puppet, timed } from '../kernel.fixture.js';

/** One core on which nothing takes time but what is listed. */
function priced(costs: Partial<Costs>, cores = 1) {
  const free = PARAMETER_NAMES.filter(
    (name) => PAPER_PROFILE[name].unit.startsWith('ns') && !PAPER_PROFILE[name].limits,
  );
  return { machine: { cores }, costs: { ...Object.fromEntries(free.map((name) => [name, 0])), ...costs } };
}

const idle: Entry = function* () {};

describe('the cost of a context', () => {
  kernelTest(
    'creation and fork cost follow map entries, and not the size of memory',
    function* (sys) {
      const costs = function* () {
        return [yield* timed(sys, () => inChild(sys, [], idle)), yield* timed(sys, () => inFork(sys, idle))];
      };
      yield* sys.mmap(PAGE_BYTES);
      expect(yield* costs()).toEqual([5100, 5100]);
      yield* sys.touch(must(yield* sys.mmap(5000 * PAGE_BYTES)), 5000 * PAGE_BYTES);
      expect(yield* costs()).toEqual([5200, 5200]);
    },
    priced({ vmspaceCreate: 5000, mapEntryCopy: 100 }),
  );

  kernelTest(
    'each page that a context dirties costs one fault',
    function* (sys) {
      const heap = must(yield* sys.mmap(100 * PAGE_BYTES));
      yield* sys.touch(heap, 100 * PAGE_BYTES);
      for (const pages of [0, 1, 10, 100]) {
        const time = yield* timed(sys, () =>
          inChild(sys, [], function* (own) {
            yield* own.touch(heap, pages * PAGE_BYTES);
            yield* own.touch(heap, pages * PAGE_BYTES);
          }),
        );
        expect(Math.round(time / 1000)).toBe(3 * pages);
      }
    },
    priced({ pageFault: 3000 }),
  );

  kernelTest(
    'a trapped call costs two switches and the trap',
    function* (sys) {
      const child = must(
        yield* sys.lwCreate(
          [],
          function* (own) {
            for (;;) yield* own.getpid();
          },
          { forbid: ['getpid'], trap: true },
        ),
      );
      expect(yield* timed(sys, () => sys.lwSwitch(child))).toBe(4300);
    },
    priced({ lwcSwitch: 2000, lwcTrap: 300 }),
  );

  kernelTest(
    'with PCIDs only the first switch into a context refills the TLB',
    function* (sys) {
      const child = must(yield* sys.lwCreate([], puppet));
      expect(yield* timed(sys, () => ask(sys, child, idle))).toBe(700);
      expect(yield* timed(sys, () => ask(sys, child, idle))).toBe(0);
    },
    priced({ tlbRefill: 700 }),
  );

  kernelTest(
    'a context takes a PCID on each core that it runs on',
    function* (sys, kernel) {
      const child = must(yield* sys.lwCreate([], puppet));
      expect(census(kernel).pcids).toBe(1);
      yield* ask(sys, child, idle);
      expect(census(kernel).pcids).toBe(2);
      yield* ask(sys, child, function* (own) {
        yield* (yield* inThread(own, idle))();
      });
      expect(census(kernel).pcids).toBe(3);
    },
    priced({ contextSwitch: 1000 }, 2),
  );

  kernelTest(
    'there are 4,096 PCIDs, and a core that runs out flushes and starts again',
    function* (sys, kernel) {
      const { tlb } = kernel.scheduler.cores[0]!;
      const early = must(yield* sys.lwCreate([], puppet));
      yield* ask(sys, early, idle);
      // The kernel, the root and `early` have one each.
      for (let taken = 3; taken < 4096; taken++) yield* inChild(sys, onlyDescriptors(), idle);
      expect(tlb.flushes).toBe(0);
      expect(yield* timed(sys, () => inChild(sys, [], idle))).toBe(2 * 700);
      expect([tlb.flushes, tlb.held]).toEqual([1, 1]);
      expect(yield* timed(sys, () => ask(sys, early, idle))).toBe(700);
    },
    priced({ tlbRefill: 700, tlbSpaces: 10_000 }),
  );
});
