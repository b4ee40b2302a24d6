import { describe, expect, test } from 'vitest';
import { type Entry, must } from '../api.js';
import {
  inChild,
  inFork,
  inThread,
  kernelTest,
  MS,
  pageWith,
  put,
  refuses,
  run,
  textAt,
  timed,
} from '../kernel.fixture.js';

describe('processes and threads', () => {
  kernelTest('wait gives each child once, with its exit code', function* (sys, kernel) {
    const slow = must(
      yield* sys.fork(function* (own) {
        yield* own.sleep(50 * MS);
        yield* own.exit(4);
      }),
    );
    const quick = must(
      yield* sys.fork(function* (own) {
        yield* own.exit(must(yield* own.getpid()));
      }),
    );
    expect([yield* sys.wait(), yield* sys.wait()]).toEqual([
      { pid: quick, code: quick },
      { pid: slow, code: 4 },
    ]);
    yield* refuses(kernel, 'ECHILD', () => sys.wait());
  });

  test('an orphan runs on, and is forgotten when it ends', () => {
    let finished = false;
    run(function* (sys) {
      yield* sys.fork(function* (own) {
        yield* own.sleep(50 * MS);
        finished = true;
      });
    });
    expect(finished).toBe(true);
  });

  kernelTest('threads share memory and descriptors, and processes do not', function* (sys) {
    const page = yield* pageWith(sys, 'old');
    const fd = must(yield* sys.kqueue());
    const change: Entry = function* (own) {
      yield* put(own, page, 'new');
      yield* own.close(fd);
    };
    yield* inFork(sys, change);
    expect([yield* textAt(sys, page), yield* sys.kevent(fd, 1, 0)]).toEqual(['old', []]);
    yield* (yield* inThread(sys, change))();
    expect([yield* textAt(sys, page), yield* sys.kevent(fd, 1, 0)]).toEqual(['new', 'EBADF']);
  });

  test('a process ends when its first thread returns, and not when another does', () => {
    const result = run(function* (sys) {
      yield* sys.spawn(function* (own) {
        yield* own.sleep(Infinity);
      });
      return yield* (yield* inThread(sys, function* () {
        return 'joined';
      }))();
    });
    expect(result).toMatchObject({ value: 'joined', status: { code: 0 } });
  });

  test('a subroutine gives the result of yield* and takes the same time', () => {
    const nap: Entry<string> = function* (sys) {
      yield* sys.sleep(MS);
      return 'rested';
    };
    const called = run(function* (sys) {
      return yield* sys.subroutine(nap(sys));
    });
    expect([called.value, called]).toEqual(['rested', run(nap)]);
  });

  kernelTest('only the superuser may change credentials', function* (sys, kernel) {
    yield* refuses(
      kernel,
      'EINVAL',
      () => sys.setCredentials(-1, 0),
      () => sys.setCredentials(1, 0.5),
    );
    must(yield* sys.setCredentials(7, 8));
    yield* refuses(
      kernel,
      'EPERM',
      () => sys.setCredentials(0, 0),
      () => sys.setCredentials(7, 0),
    );
    expect(
      yield* inChild(sys, [], function* (own) {
        return yield* own.setCredentials(0, 0);
      }),
    ).toBe('EPERM');
  });

  kernelTest(
    'work takes the time that the profile gives it',
    function* (sys) {
      expect(yield* timed(sys, () => sys.compute('monitorCheck', 3))).toBe(1500);
    },
    { costs: { monitorCheck: 500, workJitter: 0, syscall: 0 } },
  );
});
