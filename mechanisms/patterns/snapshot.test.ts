import { describe, expect } from 'vitest';
import { memoryContains } from '../../kernel-sim/kernel/invariants.fixture.js';
import { ALL_MEMORY, copy, must, ROOT_CONTEXT } from '../../kernel-sim/kernel/api.js';
import { census } from '../../kernel-sim/kernel/inspect.js';
import { kernelTest, pageWith, put, receive, send, textAt } from '../../kernel-sim/kernel/kernel.fixture.js';
import { inSnapshot } from './snapshot.js';

describe('snapshot and rollback', () => {
  kernelTest('each session starts from the snapshot, and leaves nothing behind', function* (sys, kernel) {
    const state = yield* pageWith(sys, 'initial');
    const before = census(kernel);
    const found: unknown[] = [];
    for (const secret of ['first secret', 'second secret']) {
      const [client, socket] = must(yield* sys.pipe());
      yield* inSnapshot(sys, socket, function* (own) {
        found.push(yield* textAt(own, state), must(yield* own.getCredentials()).uid);
        yield* put(own, state, secret);
        expect(memoryContains(kernel, secret)).toBe(true);
        must(yield* own.open('/'));
        must(yield* own.setCredentials(7, 7));
      });
      yield* sys.close(client);
      expect([memoryContains(kernel, secret), census(kernel)]).toEqual([false, before]);
    }
    expect(found).toEqual(['initial', 0, 'initial', 0]);
  });

  kernelTest('the session takes over the socket, which closes when it ends', function* (sys) {
    const [client, socket] = must(yield* sys.pipe());
    yield* inSnapshot(sys, socket, (own) => send(own, socket, 'reply'));
    expect([yield* receive(sys, client), yield* receive(sys, client)]).toEqual(['reply', '']);
  });

  kernelTest('the session holds no other descriptor, and no right to the worker', function* (sys) {
    const [client, socket] = must(yield* sys.pipe());
    let results;
    yield* inSnapshot(sys, socket, function* (own) {
      results = [yield* send(own, client, 'x'), yield* own.lwOverlay(ROOT_CONTEXT, [copy(ALL_MEMORY)])];
    });
    expect(results).toEqual(['EBADF', 'ENOTCAPABLE']);
  });

  kernelTest('what must outlive a rollback can be kept in MAP_SHARED memory', function* (sys) {
    const cache = yield* pageWith(sys, 'cold', { shared: true });
    yield* inSnapshot(sys, must(yield* sys.pipe())[1], (own) => put(own, cache, 'warm'));
    expect(yield* textAt(sys, cache)).toBe('warm');
  });

  kernelTest('a session that switches back early is rolled back all the same', function* (sys, kernel) {
    const [client, socket] = must(yield* sys.pipe());
    yield* inSnapshot(sys, socket, function* (own) {
      yield* own.lwSwitch(ROOT_CONTEXT);
      yield* send(own, socket, 'resumed');
    });
    expect([yield* receive(sys, client), census(kernel).contexts]).toEqual(['', 1]);
  });
});
