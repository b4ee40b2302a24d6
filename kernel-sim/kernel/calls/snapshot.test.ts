import { describe, expect } from 'vitest';
import { memoryContains } from '../invariants.fixture.js';
import { must, PAGE_BYTES } from '../api.js';
import { census } from '../inspect.js';
import { inFork, kernelTest, pageWith, put, receive, refuses, send, textAt } from '../kernel.fixture.js';

describe('a memory snapshot', () => {
  kernelTest('restore puts back every private page and the map, as often as it is asked', function* (sys, kernel) {
    const [written, unmapped] = [yield* pageWith(sys, 'clean'), yield* pageWith(sys, 'kept')];
    const untouched = must(yield* sys.mmap(PAGE_BYTES));
    must(yield* sys.snapshot());
    for (const secret of ['first secret', 'second secret']) {
      const added = yield* pageWith(sys, secret);
      for (const page of [written, untouched]) yield* put(sys, page, secret);
      must(yield* sys.munmap(unmapped, PAGE_BYTES));
      must(yield* sys.restore());
      const seen = [];
      for (const page of [written, unmapped, untouched, added]) seen.push(yield* textAt(sys, page));
      expect(seen).toEqual(['clean', 'kept', '', 'EFAULT']);
      expect([census(kernel).pages, memoryContains(kernel, secret)]).toEqual([2, false]);
    }
  });

  kernelTest('descriptors and shared memory outlive a restore', function* (sys) {
    const shared = yield* pageWith(sys, 'before', { shared: true });
    must(yield* sys.snapshot());
    const [near, far] = must(yield* sys.pipe());
    yield* send(sys, near, 'left behind');
    yield* put(sys, shared, 'after');
    must(yield* sys.restore());
    expect([yield* receive(sys, far), yield* textAt(sys, shared)]).toEqual(['left behind', 'after']);
  });

  kernelTest('a snapshot replaces the last, and a child does not inherit it', function* (sys, kernel) {
    yield* refuses(kernel, 'EINVAL', () => sys.restore());
    const page = yield* pageWith(sys, 'first');
    must(yield* sys.snapshot());
    yield* put(sys, page, 'second');
    must(yield* sys.snapshot());
    must(yield* sys.restore());
    expect(yield* textAt(sys, page)).toBe('second');
    const inChild = yield* inFork(sys, function* (own) {
      return yield* own.restore();
    });
    expect(inChild).toBe('EINVAL');
  });
});
