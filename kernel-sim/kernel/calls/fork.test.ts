import { describe, expect } from 'vitest';
import { ALL_DESCRIPTORS, ALL_MEMORY, CREDENTIALS, type Entry, must, share } from '../api.js';
import { census } from '../inspect.js';
import { ask, inChild, inFork, kernelTest, pageWith, puppet, put, textAt } from '../kernel.fixture.js';

describe('fork with contexts', () => {
  kernelTest('fork duplicates every context, and only the calling thread', function* (sys, kernel) {
    const child = must(yield* sys.lwCreate([], puppet));
    const page = yield* ask(sys, child, (own) => pageWith(own, 'original'));
    yield* sys.spawn(function* (own) {
      yield* own.sleep(Infinity);
    });
    yield* inFork(sys, function* (forked) {
      expect(census(kernel)).toMatchObject({ contexts: 4, threads: 3 });
      expect(yield* ask(forked, child, (own) => textAt(own, page))).toBe('original');
      yield* ask(forked, child, (own) => put(own, page, 'twin'));
    });
    expect(yield* ask(sys, child, (own) => textAt(own, page))).toBe('original');
  });

  kernelTest('MAP_SHARED memory is shared within and across the two processes', function* (sys) {
    const page = yield* pageWith(sys, 'old', { shared: true });
    const child = must(yield* sys.lwCreate([], puppet));
    const inTwin = yield* inFork(sys, function* (forked) {
      yield* ask(forked, child, (own) => put(own, page, 'new'));
      return yield* textAt(forked, page);
    });
    expect([inTwin, yield* textAt(sys, page), yield* ask(sys, child, (own) => textAt(own, page))]).toEqual([
      'new',
      'new',
      'new',
    ]);
  });

  kernelTest('memory shared by lwCreate is shared within the new process only', function* (sys) {
    const page = yield* pageWith(sys, 'old');
    const child = must(yield* sys.lwCreate([share(ALL_MEMORY)], puppet));
    const inTwin = yield* inFork(sys, function* (forked) {
      yield* ask(forked, child, (own) => put(own, page, 'new'));
      return yield* textAt(forked, page);
    });
    expect([inTwin, yield* textAt(sys, page)]).toEqual(['new', 'old']);
  });

  kernelTest('a shared overlay does not last past fork', function* (sys) {
    const page = yield* pageWith(sys, 'old');
    const child = must(yield* sys.lwCreate([], puppet));
    must(yield* sys.lwOverlay(child, [share(ALL_MEMORY)]));
    const inTwin = yield* inFork(sys, function* (forked) {
      yield* ask(forked, child, (own) => put(own, page, 'new'));
      return yield* textAt(forked, page);
    });
    expect([inTwin, yield* textAt(sys, page)]).toEqual(['old', 'old']);
  });

  kernelTest('a shared file table and shared credentials are shared within the new process only', function* (sys) {
    const child = must(yield* sys.lwCreate([share(ALL_DESCRIPTORS), share(CREDENTIALS)], puppet));
    const fd = yield* inFork(sys, function* (forked) {
      const made = must(yield* ask(forked, child, (own) => own.semaphore(1)));
      yield* ask(forked, child, (own) => own.setCredentials(7, 7));
      expect([yield* forked.semWait(made), yield* forked.getCredentials()]).toEqual([undefined, { uid: 7, gid: 7 }]);
      return made;
    });
    expect([yield* sys.semWait(fd), yield* sys.getCredentials()]).toEqual(['EBADF', { uid: 0, gid: 0 }]);
  });

  kernelTest('after fork the thread begins again at the entry of each other context', function* (sys) {
    const counter = must(
      yield* sys.lwCreate([], function* (own, { caller }) {
        for (let count = 1; ; count++) yield* own.lwSwitch(caller, count);
      }),
    );
    const next: Entry = function* (own) {
      return must(yield* own.lwSwitch(counter)).args;
    };
    expect([yield* next(sys), yield* inFork(sys, next), yield* next(sys)]).toEqual([1, 1, 2]);
  });

  kernelTest('a process forked from a child context cannot enter its root, which has no entry', function* (sys) {
    const result = yield* inChild(sys, [], (own, { parent }) =>
      inFork(own, function* (forked) {
        return yield* forked.lwSwitch(parent);
      }),
    );
    expect(result).toBe('EPERM');
  });
});
