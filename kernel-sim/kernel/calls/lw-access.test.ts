import { describe, expect } from 'vitest';
import {
  ALL_DESCRIPTORS,
  ALL_MEMORY,
  copy,
  CREDENTIALS,
  descriptors,
  type Entry,
  EVERYTHING,
  mayAccess,
  memory,
  must,
  noAccess,
  PAGE_BYTES,
  ROOT_CONTEXT,
  SELF,
  share,
  syscalls,
  unmap,
} from '../api.js';
import { census } from '../inspect.js';
import {
  ask,
  inChild,
  inFork,
  kernelTest,
  pageWith,
  puppet,
  put,
  receive,
  refuses,
  send,
  textAt,
} from '../kernel.fixture.js';

describe('lwOverlay', () => {
  kernelTest('a copied overlay is a snapshot, and a shared one is the same pages', function* (sys) {
    const [copied, shared] = [yield* pageWith(sys, 'parent'), yield* pageWith(sys, 'parent')];
    const child = must(yield* sys.lwCreate([], puppet));
    for (const page of [copied, shared]) yield* ask(sys, child, (own) => put(own, page, 'first'));
    must(yield* sys.lwOverlay(child, [copy(memory(copied, PAGE_BYTES)), share(memory(shared, PAGE_BYTES))]));
    for (const page of [copied, shared]) yield* ask(sys, child, (own) => put(own, page, 'second'));
    expect([yield* textAt(sys, copied), yield* textAt(sys, shared)]).toEqual(['first', 'second']);
  });

  kernelTest('an overlay unmaps or closes what it covers, even where the source has nothing', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    const page = yield* pageWith(sys, 'mine');
    const [near, far] = must(yield* sys.pipe());
    must(yield* sys.lwOverlay(child, [copy(memory(page, PAGE_BYTES)), copy(descriptors(far))]));
    expect([yield* textAt(sys, page), yield* receive(sys, near)]).toEqual(['EFAULT', '']);
  });

  kernelTest('descriptors are overlaid at their own numbers', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    const [near, far] = must(
      yield* ask(sys, child, function* (own) {
        yield* own.dup(ROOT_CONTEXT);
        return yield* own.pipe();
      }),
    );
    must(yield* sys.lwOverlay(child, [share(descriptors(far))]));
    yield* send(sys, far, 'hello');
    expect(yield* ask(sys, child, (own) => receive(own, near))).toBe('hello');
  });

  kernelTest('overlaid credentials are copied or shared', function* (sys) {
    const uids: number[] = [];
    for (const mode of [copy, share]) {
      const child = must(yield* sys.lwCreate([], puppet));
      must(yield* sys.lwOverlay(child, [mode(CREDENTIALS)]));
      yield* ask(sys, child, (own) => own.setCredentials(7, 7));
      uids.push(must(yield* sys.getCredentials()).uid);
    }
    expect(uids).toEqual([0, 7]);
  });

  kernelTest('to unmap needs no right, and leaves the source alone', function* (sys) {
    const page = yield* pageWith(sys, 'text');
    const seen = yield* inChild(sys, [share(ALL_MEMORY)], function* (own, { parent }) {
      must(yield* own.lwOverlay(parent, [unmap(ALL_MEMORY)]));
      return yield* textAt(own, page);
    });
    expect([seen, yield* textAt(sys, page)]).toEqual(['EFAULT', 'text']);
  });

  kernelTest('an overlay may cover the last descriptor for its source', function* (sys, kernel) {
    const child = must(yield* sys.lwCreate([], puppet));
    const page = yield* ask(sys, child, (own) => pageWith(own, 'rescued'));
    must(yield* sys.lwOverlay(child, [unmap(descriptors(child)), share(ALL_MEMORY)]));
    expect([census(kernel).contexts, yield* textAt(sys, page)]).toEqual([1, 'rescued']);
  });

  kernelTest('overlaying the descriptor that a context has for itself gains no right', function* (sys) {
    const result = yield* inChild(sys, [mayAccess(ALL_DESCRIPTORS)], function* (own, { parent }) {
      must(yield* own.lwOverlay(parent, [copy(descriptors(ROOT_CONTEXT))]));
      return yield* own.lwOverlay(ROOT_CONTEXT, [copy(ALL_MEMORY)]);
    });
    expect(result).toBe('ENOTCAPABLE');
  });

  kernelTest('an overlaid descriptor for a third context comes with its rights', function* (sys) {
    const third = must(yield* sys.lwCreate([], puppet));
    const result = yield* inChild(
      sys,
      [unmap(descriptors(third)), mayAccess(descriptors(third))],
      function* (own, { parent }) {
        must(yield* own.lwOverlay(parent, [copy(descriptors(third))]));
        return [yield* own.lwOverlay(third, [copy(ALL_MEMORY)])];
      },
    );
    expect(result).toEqual([undefined]);
  });

  kernelTest('an overlay with one bad spec does nothing at all', function* (sys, kernel) {
    const child = must(yield* sys.lwCreate([], puppet));
    const page = yield* pageWith(sys, 'mine');
    const good = copy(memory(page, PAGE_BYTES));
    yield* sys.lwRestrict(child, [noAccess(CREDENTIALS)]);
    yield* refuses(kernel, 'ENOTCAPABLE', () => sys.lwOverlay(child, [good, copy(CREDENTIALS)]));
    yield* refuses(kernel, 'EBADF', () => sys.lwOverlay(99, [good]));
    for (const bad of [share(ALL_MEMORY), copy(memory(1, PAGE_BYTES)), mayAccess(CREDENTIALS)]) {
      yield* refuses(kernel, 'EINVAL', () => sys.lwOverlay(child, [good, bad]));
    }
  });
});

describe('lwRestrict', () => {
  kernelTest('rights are intersected over addresses, descriptors and calls', function* (sys, kernel) {
    const pages = (first: number, count: number) => memory(first * PAGE_BYTES, count * PAGE_BYTES);
    const child = must(yield* sys.lwCreate([], puppet));
    must(yield* sys.lwRestrict(child, [pages(20, 4), descriptors(5, 8), syscalls('pipe', 'kqueue')].map(mayAccess)));
    must(yield* sys.lwRestrict(child, [pages(22, 4), descriptors(7, 9), syscalls('pipe', 'semaphore')].map(mayAccess)));
    const mask = { memory: true, descriptors: true };
    expect(
      yield* sys.lwOverlay(child, [copy(pages(22, 2)), copy(descriptors(7, 8)), copy(CREDENTIALS)]),
    ).toBeUndefined();
    expect(yield* sys.lwSyscall(child, mask, 'pipe', [])).toHaveLength(2);
    for (const resource of [pages(21, 2), pages(23, 2), descriptors(6), descriptors(9)]) {
      yield* refuses(kernel, 'ENOTCAPABLE', () => sys.lwOverlay(child, [copy(resource)]));
    }
    yield* refuses(
      kernel,
      'ENOTCAPABLE',
      () => sys.lwSyscall(child, mask, 'kqueue', []),
      () => sys.lwSyscall(child, mask, 'semaphore', []),
    );
  });

  kernelTest('a right that was dropped does not come back by a grant, a switch or a fork', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    yield* sys.lwRestrict(child, EVERYTHING.map(noAccess));
    yield* sys.lwRestrict(child, EVERYTHING.map(mayAccess));
    expect(yield* ask(sys, child, (own) => own.getpid())).toBe(1);
    const overlay: Entry = function* (own) {
      return yield* own.lwOverlay(child, [copy(CREDENTIALS)]);
    };
    expect([yield* overlay(sys), yield* inFork(sys, overlay)]).toEqual(['ENOTCAPABLE', 'ENOTCAPABLE']);
  });

  kernelTest('dup copies rights, and an earlier dup keeps its own', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    const earlier = must(yield* sys.dup(child));
    yield* sys.lwRestrict(child, [noAccess(ALL_MEMORY)]);
    const later = must(yield* sys.dup(child));
    expect(yield* sys.lwOverlay(later, [copy(ALL_MEMORY)])).toBe('ENOTCAPABLE');
    expect(yield* sys.lwOverlay(earlier, [copy(ALL_MEMORY)])).toBeUndefined();
  });

  kernelTest('a restriction does not undo an overlay already made', function* (sys) {
    const page = yield* pageWith(sys, 'old');
    const child = must(yield* sys.lwCreate([], puppet));
    yield* sys.lwOverlay(child, [share(ALL_MEMORY)]);
    yield* sys.lwRestrict(child, [noAccess(ALL_MEMORY)]);
    yield* ask(sys, child, (own) => put(own, page, 'new'));
    expect(yield* textAt(sys, page)).toBe('new');
  });

  kernelTest('SELF has every right, and cannot be restricted, copied or closed', function* (sys, kernel) {
    yield* refuses(kernel, 'EINVAL', () => sys.lwRestrict(SELF, [noAccess(ALL_MEMORY)]));
    yield* refuses(
      kernel,
      'EBADF',
      () => sys.dup(SELF),
      () => sys.close(SELF),
    );
    const result = yield* inChild(sys, [], function* (own) {
      return yield* own.lwSyscall(SELF, {}, 'getCredentials', []);
    });
    expect(result).toEqual({ uid: 0, gid: 0 });
  });

  kernelTest('a restriction with one bad spec drops nothing', function* (sys, kernel) {
    const good = noAccess(CREDENTIALS);
    yield* refuses(kernel, 'EBADF', () => sys.lwRestrict(99, [good]));
    for (const bad of [copy(ALL_MEMORY), noAccess(memory(1, 1))]) {
      yield* refuses(kernel, 'EINVAL', () => sys.lwRestrict(ROOT_CONTEXT, [good, bad]));
    }
  });
});
