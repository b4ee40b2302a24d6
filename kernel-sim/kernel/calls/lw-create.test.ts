import { describe, expect } from 'vitest';
import {
  type Address,
  ALL_DESCRIPTORS,
  ALL_MEMORY,
  ALL_SYSCALLS,
  copy,
  CREDENTIALS,
  descriptors,
  type Entry,
  type Fd,
  mayAccess,
  memory,
  must,
  noAccess,
  onlyDescriptors,
  PAGE_BYTES,
  ROOT_CONTEXT,
  SELF,
  share,
  unmap,
} from '../api.js';
import { census } from '../inspect.js';
import { ask, inChild, kernelTest, MS, pageWith, puppet, put, receive, refuses, textAt } from '../kernel.fixture.js';

describe('lwCreate', () => {
  kernelTest('a process starts with one root context, at a well-known descriptor', function* (sys, kernel) {
    expect(census(kernel)).toMatchObject({ contexts: 1, openFiles: 1 });
    expect(yield* sys.lwSwitch(ROOT_CONTEXT, 7)).toMatchObject({ caller: SELF, args: 7 });
  });

  kernelTest('creating a context creates no thread and runs nothing', function* (sys, kernel) {
    let ran = false;
    yield* sys.lwCreate([], function* () {
      ran = true;
    });
    yield* sys.sleep(MS);
    expect(census(kernel)).toMatchObject({ contexts: 2, threads: 1, processes: 1 });
    expect(ran).toBe(false);
  });

  kernelTest('the entry learns its parent, its caller and the arguments', function* (sys) {
    const child = must(
      yield* sys.lwCreate([], function* (_own, arrival) {
        return arrival;
      }),
    );
    const arrival = yield* inChild(sys, [], function* (own) {
      return must(yield* own.lwSwitch(child, 'hello')).args;
    });
    expect(arrival).toEqual({ parent: ROOT_CONTEXT, caller: 1, args: 'hello', trap: undefined });
  });

  kernelTest('by default memory is a snapshot that neither side can change for the other', function* (sys) {
    const page = yield* pageWith(sys, 'before');
    const child = must(yield* sys.lwCreate([], puppet));
    yield* put(sys, page, 'parent');
    expect(yield* ask(sys, child, (own) => textAt(own, page))).toBe('before');
    yield* ask(sys, child, (own) => put(own, page, 'child'));
    expect(yield* textAt(sys, page)).toBe('parent');
  });

  kernelTest('each range of memory is copied, shared or unmapped as its spec says', function* (sys) {
    const first = must(yield* sys.mmap(3 * PAGE_BYTES));
    const pages = [0, 1, 2].map((index) => first + index * PAGE_BYTES);
    for (const page of pages) yield* put(sys, page, 'old');
    const specs = [copy, share, unmap].map((mode, index) => mode(memory(pages[index]!, PAGE_BYTES)));
    const child = must(yield* sys.lwCreate(specs, puppet));
    const seen: string[] = [];
    for (const page of pages) {
      yield* put(sys, page, 'new');
      seen.push(yield* ask(sys, child, (own) => textAt(own, page)));
    }
    expect(seen).toEqual(['old', 'new', 'EFAULT']);
  });

  kernelTest('a MAP_SHARED region stays shared in a child', function* (sys) {
    const page = yield* pageWith(sys, 'old', { shared: true });
    yield* inChild(sys, [copy(ALL_MEMORY)], (own) => put(own, page, 'new'));
    expect(yield* textAt(sys, page)).toBe('new');
  });

  kernelTest('memory shared with one child is only copied to the next', function* (sys) {
    const page = yield* pageWith(sys, 'old');
    yield* sys.lwCreate([share(ALL_MEMORY)], puppet);
    yield* inChild(sys, [], (own) => put(own, page, 'new'));
    expect(yield* textAt(sys, page)).toBe('old');
  });

  kernelTest(
    'descriptors are copied as by fork, but for those unmapped',
    function* (sys) {
      const [kept, dropped] = [must(yield* sys.open('/f')), must(yield* sys.open('/f'))];
      const seen = yield* inChild(sys, [unmap(descriptors(dropped))], function* (own) {
        return [yield* receive(own, kept, 2), yield* receive(own, dropped), yield* own.close(kept)];
      });
      expect(seen).toEqual(['ab', 'EBADF', undefined]);
      expect(yield* receive(sys, kept)).toBe('cd');
    },
    { files: { '/f': 'abcd' } },
  );

  kernelTest('a whole file table can be shared by reference', function* (sys) {
    const made = yield* inChild(sys, [share(ALL_DESCRIPTORS)], function* (own) {
      return yield* own.semaphore(1);
    });
    expect(yield* sys.semWait(made as Fd)).toBeUndefined();
  });

  kernelTest('a shared file table shares the rights that are in it', function* (sys) {
    const result = yield* inChild(sys, [share(ALL_DESCRIPTORS)], function* (own, { parent }) {
      return [yield* own.lwOverlay(parent, [copy(ALL_MEMORY)])];
    });
    expect(result).toEqual([undefined]);
  });

  kernelTest('sharing part of a file table is the same as copying it', function* (sys) {
    const fd = must(yield* sys.semaphore(1));
    yield* inChild(sys, [share(descriptors(fd))], function* (own) {
      must(yield* own.close(fd));
    });
    expect(yield* sys.semWait(fd)).toBeUndefined();
  });

  kernelTest('credentials are copied unless they are shared', function* (sys) {
    const drop: Entry = function* (own) {
      must(yield* own.setCredentials(7, 8));
    };
    yield* inChild(sys, [], drop);
    expect(yield* sys.getCredentials()).toEqual({ uid: 0, gid: 0 });
    yield* inChild(sys, [share(CREDENTIALS)], drop);
    expect(yield* sys.getCredentials()).toEqual({ uid: 7, gid: 8 });
  });

  kernelTest('the parent gets every right to the child', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    expect(yield* sys.lwSyscall(child, {}, 'getCredentials', [])).toEqual({ uid: 0, gid: 0 });
    expect(
      yield* sys.lwOverlay(
        child,
        [ALL_MEMORY, CREDENTIALS, ALL_DESCRIPTORS].map((all) => copy(all)),
      ),
    ).toBeUndefined();
  });

  kernelTest('every descriptor that a child has for its creator carries only the grant', function* (sys) {
    const [open, closed] = [yield* pageWith(sys, 'open'), yield* pageWith(sys, 'closed')];
    const second = must(yield* sys.dup(ROOT_CONTEXT));
    const child = must(yield* sys.lwCreate([mayAccess(memory(open, PAGE_BYTES))], puppet));
    for (const fd of [ROOT_CONTEXT, second]) {
      const overlay = (page: Address) => ask(sys, child, (own) => own.lwOverlay(fd, [share(memory(page, PAGE_BYTES))]));
      expect([yield* overlay(open), yield* overlay(closed)]).toEqual([undefined, 'ENOTCAPABLE']);
    }
  });

  kernelTest('descriptors for other contexts are copied with their rights', function* (sys) {
    const sibling = must(yield* sys.lwCreate([], puppet));
    yield* sys.lwRestrict(sibling, [noAccess(CREDENTIALS)]);
    const results = yield* inChild(sys, [], function* (own) {
      return [yield* own.lwOverlay(sibling, [copy(ALL_MEMORY)]), yield* own.lwOverlay(sibling, [copy(CREDENTIALS)])];
    });
    expect(results).toEqual([undefined, 'ENOTCAPABLE']);
  });

  kernelTest(
    'a child that copies no descriptor for its parent is given one, at the lowest free number',
    function* (sys) {
      const kept = must(yield* sys.semaphore());
      const seen = yield* inChild(
        sys,
        [unmap(descriptors(ROOT_CONTEXT)), mayAccess(CREDENTIALS)],
        function* (own, { parent }) {
          return [parent, yield* own.lwOverlay(parent, [copy(CREDENTIALS)]), yield* own.semPost(kept)];
        },
      );
      expect(seen).toEqual([0, undefined, undefined]);
    },
  );

  kernelTest('a child without the descriptor for a context cannot reach it', function* (sys) {
    const sibling = must(yield* sys.lwCreate([], puppet));
    const results = yield* inChild(sys, onlyDescriptors(), function* (own) {
      return [yield* own.lwSwitch(sibling), yield* own.lwOverlay(sibling, [copy(ALL_MEMORY)])];
    });
    expect(results).toEqual(['EBADF', 'EBADF']);
  });

  kernelTest('a malformed or overlapping spec makes no context', function* (sys, kernel) {
    const page = yield* pageWith(sys, 'text');
    const whole = memory(page, PAGE_BYTES);
    const bad = [
      [share(memory(page + 1, PAGE_BYTES))],
      [share(memory(page, 100))],
      [share(memory(page, 0))],
      [unmap(memory(-PAGE_BYTES, PAGE_BYTES))],
      [unmap(memory(2 ** 32, PAGE_BYTES))],
      [share(whole), unmap(ALL_MEMORY)],
      [unmap(descriptors(3, 1))],
      [unmap(descriptors(0.5))],
      [copy(CREDENTIALS), share(CREDENTIALS)],
      [unmap(CREDENTIALS)],
      [share(ALL_SYSCALLS)],
      [noAccess(whole)],
    ];
    for (const specs of bad) yield* refuses(kernel, 'EINVAL', () => sys.lwCreate(specs, puppet));
    yield* refuses(kernel, 'EINVAL', () => sys.lwCreate([], puppet, { forbid: ['exit' as never] }));
  });
});
