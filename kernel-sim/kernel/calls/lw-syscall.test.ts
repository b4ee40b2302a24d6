import { describe, expect } from 'vitest';
import {
  copy,
  CREDENTIALS,
  descriptors,
  type Entry,
  type Fd,
  memory,
  must,
  noAccess,
  PAGE_BYTES,
  SELF,
  syscalls,
} from '../api.js';
import { DELEGABLE_NAMES } from '../contexts/sandbox.js';
import {
  ask,
  inChild,
  inFork,
  inThread,
  kernelTest,
  MS,
  pageWith,
  puppet,
  put,
  receive,
  refuses,
  textAt,
} from '../kernel.fixture.js';

const files = { '/public': 'public', '/private': { contents: 'private', mode: 0o600 } };

describe('lwSyscall', () => {
  kernelTest(
    'with an empty mask the call uses the memory, descriptors and credentials of the target',
    function* (sys) {
      const page = yield* pageWith(sys, '');
      const child = must(yield* sys.lwCreate([], puppet));
      yield* ask(sys, child, (own) => own.setCredentials(7, 7));
      expect(yield* sys.lwSyscall(child, {}, 'open', ['/private'])).toBe('EACCES');
      const fd = yield* sys.lwSyscall(child, {}, 'open', ['/public']);
      expect(yield* sys.lwSyscall(child, {}, 'read', [fd, page, 64])).toBe(6);
      expect([yield* ask(sys, child, (own) => textAt(own, page)), yield* textAt(sys, page)]).toEqual(['public', '']);
    },
    { files },
  );

  kernelTest(
    'the mask puts each resource of the caller in place for that call alone',
    function* (sys) {
      const page = yield* pageWith(sys, '');
      const child = must(yield* sys.lwCreate([], puppet));
      yield* ask(sys, child, (own) => own.setCredentials(7, 7));
      const theirs = yield* sys.lwSyscall(child, { credentials: true }, 'open', ['/private']);
      yield* sys.lwSyscall(child, { memory: true }, 'read', [theirs, page, 64]);
      expect(yield* textAt(sys, page)).toBe('private');
      const mine = yield* sys.lwSyscall(child, { descriptors: true }, 'open', ['/public']);
      expect(yield* receive(sys, mine as Fd)).toBe('public');
      expect(yield* ask(sys, child, (own) => own.open('/private'))).toBe('EACCES');
    },
    { files },
  );

  kernelTest(
    'it needs the right to the call, and to the whole of each resource that it borrows',
    function* (sys, kernel) {
      const cases = [
        [memory(0, PAGE_BYTES), { memory: true }],
        [descriptors(9), { descriptors: true }],
        [CREDENTIALS, { credentials: true }],
      ] as const;
      for (const [resource, mask] of cases) {
        const child = must(yield* sys.lwCreate([], puppet));
        yield* sys.lwRestrict(child, [noAccess(resource)]);
        yield* refuses(kernel, 'ENOTCAPABLE', () => sys.lwSyscall(child, {}, 'pipe', []));
        expect(yield* sys.lwSyscall(child, mask, 'pipe', [])).toHaveLength(2);
        yield* sys.lwRestrict(child, [noAccess(syscalls('pipe'))]);
        yield* refuses(kernel, 'ENOTCAPABLE', () => sys.lwSyscall(child, mask, 'pipe', []));
      }
    },
  );

  kernelTest('the sandbox of the caller applies, and not that of the target', function* (sys, kernel) {
    const child = must(yield* sys.lwCreate([], puppet, { forbid: ['pipe'] }));
    yield* sys.sandbox(['kqueue']);
    expect(yield* sys.lwSyscall(child, {}, 'pipe', [])).toHaveLength(2);
    yield* refuses(
      kernel,
      'ECAPMODE',
      () => sys.lwSyscall(child, {}, 'kqueue', []),
      () => sys.lwSyscall(SELF, {}, 'kqueue', []),
    );
  });

  kernelTest(
    'a call that cannot be delegated, or whose arguments have the wrong shape, is refused',
    function* (sys, kernel) {
      const [fd] = must(yield* sys.pipe());
      yield* refuses(kernel, 'EBADF', () => sys.lwSyscall(99, {}, 'pipe', []));
      yield* refuses(
        kernel,
        'EINVAL',
        () => sys.lwSyscall(SELF, {}, 'fork' as never, []),
        () => sys.lwSyscall(SELF, {}, 'writev', [fd, 5]),
        () => sys.lwSyscall(SELF, {}, 'sendmsg', [fd, [null]]),
        () => sys.lwSyscall(SELF, {}, 'mmap', [1, null]),
        () => sys.lwSyscall(SELF, {}, 'open', [5]),
      );
    },
  );

  kernelTest(
    'no argument of the wrong type makes a delegated call throw',
    function* (sys) {
      const page = yield* pageWith(sys, 'x');
      for (const name of DELEGABLE_NAMES) {
        for (const odd of [null, 1n, Symbol('odd'), [null], { file: 1n }]) {
          for (const args of [[odd], [1, odd], [1, page, odd], ['/public', odd]]) {
            const child = must(yield* sys.lwCreate([], puppet));
            yield* sys.lwSyscall(child, {}, 'open', ['/public']);
            const result = yield* sys.lwSyscall(child, {}, name, args);
            if (args.length === 1 && !['pipe', 'kqueue', 'getCredentials'].includes(name))
              expect(result, name).toBe('EINVAL');
            yield* sys.close(child);
          }
        }
      }
    },
    { files },
  );

  kernelTest('a call that sleeps fails if its target ends meanwhile', function* (sys) {
    const child = must(yield* sys.lwCreate([], puppet));
    const listener = yield* sys.lwSyscall(child, {}, 'listen', ['local']);
    const join = yield* inThread(sys, function* (own) {
      return yield* own.lwSyscall(child, {}, 'accept', [listener]);
    });
    yield* sys.sleep(MS);
    yield* sys.close(child);
    expect(yield* join()).toBe('EBADF');
  });
});

describe('sandbox', () => {
  kernelTest('a forbidden call fails if there is no trap', function* (sys, kernel) {
    must(yield* sys.sandbox(['pipe']));
    must(yield* sys.sandbox(['mmap']));
    yield* refuses(
      kernel,
      'ECAPMODE',
      () => sys.pipe(),
      () => sys.mmap(1),
    );
    yield* refuses(kernel, 'EINVAL', () => sys.sandbox(['dup', 'exit' as never]));
  });

  kernelTest(
    'a forbidden call switches to the parent, whose answer is its result',
    function* (sys) {
      const child = must(
        yield* sys.lwCreate(
          [],
          function* (own) {
            return [yield* own.stat('/a', 0), yield* own.stat('/b', 0), yield* own.getpid()];
          },
          { forbid: ['stat'], trap: true },
        ),
      );
      expect(yield* sys.lwSwitch(child)).toEqual({
        caller: child,
        args: undefined,
        trap: { name: 'stat', args: ['/a', 0] },
      });
      expect(yield* sys.lwSwitch(child, 'EPERM')).toMatchObject({ trap: { args: ['/b', 0] } });
      const other = yield* sys.lwSyscall(child, {}, 'stat', ['/public']);
      expect(must(yield* sys.lwSwitch(child, other)).args).toMatchObject(['EPERM', { size: 6 }, 1]);
    },
    { files },
  );

  kernelTest('a trap copies the arguments, and the parent can overlay the memory that they name', function* (sys) {
    const page = yield* pageWith(sys, 'parent');
    const spans = [{ address: page, length: 5 }];
    const child = must(
      yield* sys.lwCreate(
        [],
        function* (own) {
          yield* put(own, page, 'child');
          yield* own.writev(9, spans);
        },
        { forbid: ['writev'], trap: true },
      ),
    );
    const { trap } = must(yield* sys.lwSwitch(child));
    spans[0]!.length = 99;
    must(yield* sys.lwOverlay(child, [copy(memory(page, PAGE_BYTES))]));
    expect([trap?.args, yield* textAt(sys, page)]).toEqual([[9, [{ address: page, length: 5 }]], 'child']);
  });

  kernelTest('only the kernel can mark an arrival as a trap', function* (sys) {
    const forged = { trap: { name: 'open', args: ['/private'] } };
    const child = must(
      yield* sys.lwCreate(
        [],
        function* () {
          return forged;
        },
        { forbid: ['open'], trap: true },
      ),
    );
    expect(yield* sys.lwSwitch(child)).toEqual({ caller: child, args: forged, trap: undefined });
  });

  kernelTest('a trap fails if the thread has no state in the parent', function* (sys) {
    const result = yield* inChild(
      sys,
      [],
      function* (own) {
        const join = yield* inThread(own, function* (second) {
          return yield* second.getpid();
        });
        return yield* join();
      },
      { forbid: ['getpid'], trap: true },
    );
    expect(result).toBe('ECAPMODE');
  });

  kernelTest('the sandbox is inherited by contexts and processes, and the trap option is not', function* (sys) {
    const getpid: Entry = function* (own) {
      return yield* own.getpid();
    };
    const results = yield* inChild(
      sys,
      [],
      function* (own) {
        return [yield* inChild(own, [], getpid), yield* inFork(own, getpid)];
      },
      { forbid: ['getpid'], trap: true },
    );
    expect(results).toEqual(['ECAPMODE', 'ECAPMODE']);
  });
});
