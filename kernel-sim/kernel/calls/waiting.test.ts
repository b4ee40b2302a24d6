import { describe, expect } from 'vitest';
import { type Call, failed, type Fd, must, type Syscalls } from '../api.js';
import { inThread, kernelTest, MS, puppet, receive, refuses, send } from '../kernel.fixture.js';

describe('waiting', () => {
  kernelTest('poll returns when a descriptor is ready or the time is up', function* (sys) {
    const [a, b] = must(yield* sys.pipe());
    const started = must(yield* sys.clock());
    expect([yield* sys.poll(a, 'write'), yield* sys.poll(a, 'read', 5 * MS)]).toEqual([true, false]);
    expect(must(yield* sys.clock()) - started).toBeGreaterThanOrEqual(5 * MS);
    yield* sys.fork((own) => send(own, b, 'x'));
    expect(yield* sys.poll(a, 'read')).toBe(true);
  });

  kernelTest('a kqueue reports a descriptor for as long as it is ready and watched', function* (sys) {
    const queue = must(yield* sys.kqueue());
    const [a, b] = must(yield* sys.pipe());
    yield* sys.watch(queue, a, 'read');
    yield* sys.fork((own) => send(own, b, 'x'));
    for (let round = 0; round < 2; round++) expect(yield* sys.kevent(queue, 8)).toEqual([{ fd: a, count: 1 }]);
    yield* receive(sys, a);
    expect(yield* sys.kevent(queue, 8, MS)).toEqual([]);
    yield* sys.watch(queue, a, 'write');
    expect(yield* sys.kevent(queue, 8)).toHaveLength(1);
    yield* sys.watch(queue, a, 'nothing');
    expect(yield* sys.kevent(queue, 8, 0)).toEqual([]);
  });

  kernelTest('ready descriptors take turns when there are more than the limit', function* (sys) {
    const queue = must(yield* sys.kqueue());
    const [a, b] = must(yield* sys.pipe());
    for (const fd of [a, b]) yield* sys.watch(queue, fd, 'write');
    for (const fd of [a, b, a]) expect(yield* sys.kevent(queue, 1)).toMatchObject([{ fd }]);
  });

  kernelTest('closing a descriptor ends its watch, even if the file is open elsewhere', function* (sys) {
    const queue = must(yield* sys.kqueue());
    const [a] = must(yield* sys.pipe());
    yield* sys.watch(queue, a, 'write');
    yield* sys.lwCreate([], puppet);
    yield* sys.close(a);
    expect(yield* sys.kevent(queue, 8, 0)).toEqual([]);
  });

  kernelTest('a watch outlasts the closing of any other descriptor for its file', function* (sys) {
    const queue = must(yield* sys.kqueue());
    const [a] = must(yield* sys.pipe());
    yield* sys.watch(queue, a, 'write');
    yield* sys.close(must(yield* sys.dup(a)));
    yield* sys.close(must(yield* sys.lwCreate([], puppet)));
    expect(yield* sys.kevent(queue, 8, 0)).toMatchObject([{ fd: a }]);
  });

  kernelTest('each post on a semaphore lets one waiter through, in order', function* (sys) {
    const gate = must(yield* sys.semaphore(1));
    const passed: number[] = [];
    for (const id of [1, 2, 3]) {
      yield* sys.spawn(function* (own) {
        yield* own.semWait(gate);
        passed.push(id);
      });
      yield* sys.sleep(MS);
    }
    yield* sys.semPost(gate);
    yield* sys.sleep(MS);
    expect(passed).toEqual([1, 2]);
  });

  kernelTest('a sleeper whose file is closed wakes with EBADF', function* (sys) {
    const gate = must(yield* sys.semaphore());
    const join = yield* inThread(sys, function* (own) {
      return yield* own.semWait(gate);
    });
    yield* sys.sleep(MS);
    yield* sys.close(gate);
    expect(yield* join()).toBe('EBADF');
  });

  kernelTest('a wake-up is not lost on a sleeper whose descriptor has gone', function* (sys) {
    const gate = must(yield* sys.semaphore());
    const listener = must(yield* sys.listen('name'));
    const queue = must(yield* sys.kqueue());
    const cases: [Fd, (own: Syscalls, fd: Fd) => Call<unknown>, () => Call<unknown>][] = [
      [gate, (own, fd) => own.semWait(fd), () => sys.semPost(gate)],
      [listener, (own, fd) => own.accept(fd), () => sys.connect('name')],
      [queue, (own, fd) => own.kevent(fd, 1), () => sys.watch(queue, gate, 'read')],
    ];
    for (const [fd, sleepOn, wake] of cases) {
      const doomed = must(yield* sys.dup(fd));
      const first = yield* inThread(sys, function* (own) {
        return yield* sleepOn(own, doomed);
      });
      yield* sys.sleep(MS);
      const second = yield* inThread(sys, function* (own) {
        return failed(yield* sleepOn(own, fd));
      });
      yield* sys.sleep(MS);
      yield* sys.close(doomed);
      yield* wake();
      expect([yield* first(), yield* second()]).toEqual(['EBADF', false]);
    }
  });

  kernelTest('the waiting calls check their arguments', function* (sys, kernel) {
    const [queue, gate] = [must(yield* sys.kqueue()), must(yield* sys.semaphore())];
    yield* sys.setNonBlocking(gate);
    yield* refuses(kernel, 'EAGAIN', () => sys.semWait(gate));
    yield* refuses(
      kernel,
      'EBADF',
      () => sys.poll(99, 'read'),
      () => sys.watch(queue, 99, 'read'),
      () => sys.kevent(99, 1),
      () => sys.semPost(99),
    );
    yield* refuses(
      kernel,
      'EINVAL',
      () => sys.watch(queue, queue, 'read'),
      () => sys.watch(gate, gate, 'read'),
      () => sys.kevent(queue, 0),
      () => sys.semaphore(-1),
      () => sys.semWait(queue),
      () => sys.semPost(queue),
      () => sys.sleep(-1),
    );
  });
});
