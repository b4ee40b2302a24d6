import { describe, expect, test } from 'vitest';
import { ALL_MEMORY, copy, must, ROOT_CONTEXT, SELF } from '../api.js';
import { census } from '../inspect.js';
import { ask, inChild, inFork, inThread, kernelTest, MS, pageWith, puppet, refuses, run } from '../kernel.fixture.js';

describe('lwSwitch', () => {
  kernelTest('a switch passes arguments, and each side resumes where it left off', function* (sys) {
    const child = must(
      yield* sys.lwCreate([], function* (own, { caller, args }) {
        for (let total = args as number; ;) total += must(yield* own.lwSwitch(caller, total)).args as number;
      }),
    );
    for (const [added, total] of [
      [1, 1],
      [2, 3],
      [3, 6],
    ]) {
      expect(yield* sys.lwSwitch(child, added)).toEqual({ caller: child, args: total, trap: undefined });
    }
  });

  kernelTest('arguments are copied, so neither side holds a reference into the other', function* (sys) {
    const sent = { bytes: Buffer.from('abc'), list: [1] };
    const child = must(
      yield* sys.lwCreate([], function* (_own, { args }) {
        (args as typeof sent).bytes.fill(0x7a);
        (args as typeof sent).list.push(2);
        return args;
      }),
    );
    expect(must(yield* sys.lwSwitch(child, sent)).args).toEqual({ bytes: Buffer.from('zzz'), list: [1, 2] });
    expect(sent).toEqual({ bytes: Buffer.from('abc'), list: [1] });
  });

  kernelTest('a switch installs a descriptor for the caller once, with no rights', function* (sys) {
    const target = must(
      yield* sys.lwCreate([], function* (own, first) {
        const second = must(yield* own.lwSwitch(first.caller));
        return [first.caller, second.caller, yield* own.lwOverlay(second.caller, [copy(ALL_MEMORY)])];
      }),
    );
    const seen = yield* inChild(sys, [], function* (own) {
      yield* own.lwSwitch(target);
      return must(yield* own.lwSwitch(target)).args;
    });
    expect(seen).toEqual([1, 1, 'ENOTCAPABLE']);
  });

  kernelTest('switching back restores the credentials and the sandbox', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    yield* ask(sys, child, (own) => own.setCredentials(7, 7));
    yield* ask(sys, child, (own) => own.sandbox(['getpid']));
    expect([yield* sys.getCredentials(), yield* sys.getpid()]).toEqual([{ uid: 0, gid: 0 }, 1]);
    expect(yield* ask(sys, child, (own) => own.getCredentials())).toEqual({ uid: 7, gid: 7 });
    expect(yield* ask(sys, child, (own) => own.getpid())).toBe('ECAPMODE');
  });

  kernelTest('several threads can be in one context, each with its own state', function* (sys) {
    const [start, inside] = [must(yield* sys.semaphore()), must(yield* sys.semaphore())];
    let child = -1;
    const join = yield* inThread(sys, function* (own) {
      yield* own.semWait(start);
      return must(yield* own.lwSwitch(child, 'second')).args;
    });
    child = must(
      yield* sys.lwCreate([], function* (own, { args }) {
        yield* own.semPost(args === 'first' ? start : inside);
        if (args === 'first') yield* own.semWait(inside);
        return args;
      }),
    );
    expect([must(yield* sys.lwSwitch(child, 'first')).args, yield* join()]).toEqual(['first', 'second']);
  });

  kernelTest('a thread that was not in the parent at creation may not switch into the child', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    const join = yield* inThread(sys, function* (own) {
      return yield* own.lwSwitch(child);
    });
    expect(yield* join()).toBe('EPERM');
  });

  kernelTest('a switch needs a descriptor that names a context', function* (sys, kernel) {
    const other = must(yield* sys.semaphore());
    yield* refuses(
      kernel,
      'EBADF',
      () => sys.lwSwitch(99),
      () => sys.lwDiscardSwitch(99),
    );
    yield* refuses(
      kernel,
      'EINVAL',
      () => sys.lwSwitch(other),
      () => sys.lwDiscardSwitch(other),
    );
  });

  kernelTest(
    'a return from the entry goes back to its caller, and that thread cannot come again',
    function* (sys, kernel) {
      const child = must(
        yield* sys.lwCreate([], function* () {
          return 'result';
        }),
      );
      expect(yield* sys.lwSwitch(child)).toMatchObject({ caller: child, args: 'result' });
      yield* refuses(kernel, 'EPERM', () => sys.lwSwitch(child));
    },
  );

  kernelTest(
    'a return from the entry goes to the context that began it, whichever switched to it last',
    function* (sys) {
      const service = must(yield* sys.lwCreate([], puppet));
      expect(yield* inChild(sys, [], (own) => ask(own, service, (inner) => inner.getpid()))).toBe(1);
    },
  );

  test('a return from the entry ends the thread if the caller is gone', () => {
    const result = run(function* (sys) {
      const last = must(yield* sys.lwCreate([], function* () {}));
      yield* inChild(sys, [], function* (own) {
        yield* own.lwDiscardSwitch(last);
      });
      return 'resumed';
    });
    expect(result).toMatchObject({ value: undefined, status: { code: 0 } });
  });
});

describe('lwDiscardSwitch', () => {
  kernelTest('a discarding switch frees the caller at once and never returns', function* (sys, kernel) {
    const child = must(
      yield* sys.lwCreate([], function* (own, { parent }) {
        yield* pageWith(own, 'scratch');
        yield* own.lwDiscardSwitch(parent, 'discarded');
        return 'returned';
      }),
    );
    expect(yield* sys.lwSwitch(child)).toMatchObject({ caller: child, args: 'discarded' });
    expect(census(kernel)).toMatchObject({ contexts: 1, pages: 0 });
  });

  kernelTest('a descriptor for a dead context is good only to close', function* (sys, kernel) {
    const dead = must(
      yield* sys.lwCreate([], function* (own, { parent }) {
        yield* own.lwDiscardSwitch(parent);
      }),
    );
    yield* sys.lwSwitch(dead);
    yield* refuses(
      kernel,
      'ESRCH',
      () => sys.lwSwitch(dead),
      () => sys.lwDiscardSwitch(dead),
      () => sys.lwOverlay(dead, []),
      () => sys.lwRestrict(dead, []),
      () => sys.lwSyscall(dead, {}, 'pipe', []),
    );
    expect(
      yield* inFork(sys, function* (own) {
        return yield* own.lwSwitch(dead);
      }),
    ).toBe('ESRCH');
    expect(yield* sys.close(dead)).toBeUndefined();
  });

  kernelTest(
    'the root, the target and a context with another thread in it cannot be discarded',
    function* (sys, kernel) {
      const child = must(yield* sys.lwCreate([], puppet));
      yield* refuses(kernel, 'EPERM', () => sys.lwDiscardSwitch(child));
      yield* ask(sys, child, function* (own) {
        yield* refuses(kernel, 'EINVAL', () => own.lwDiscardSwitch(SELF));
        yield* own.spawn(function* (second) {
          yield* second.sleep(Infinity);
        });
        yield* own.sleep(MS);
        yield* refuses(kernel, 'EBUSY', () => own.lwDiscardSwitch(ROOT_CONTEXT));
      });
    },
  );
});
