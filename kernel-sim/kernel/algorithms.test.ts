/** The paper's four algorithms, line for line. Where it tests `caller` after `lwCreate`, the child's branch is the entry. */
import { expect, test } from 'vitest';
import {
  type Address,
  ALL_MEMORY,
  copy,
  type Fd,
  mayAccess,
  memory,
  must,
  noAccess,
  onlyDescriptors,
  PAGE_BYTES,
  type Program,
  share,
  type Syscalls,
  type Trap,
  unmap,
} from './api.js';
import { census } from './inspect.js';
import { kernelTest, pageWith, put, receive, run, send, textAt } from './kernel.fixture.js';

/** Serves four requests, and gives the state that each one found and the number of contexts at that time. */
function algorithm1(rollback: (sys: Syscalls, snap: Fd) => Program) {
  const seen: { found: string[]; contexts: number[] } = { found: [], contexts: [] };
  const { status } = run(function* main(root, kernel) {
    const state = yield* pageWith(root, 'initial');
    function* snapshot(sys: Syscalls, rest: (sys: Syscalls, snap: Fd) => Program): Program {
      const snap = yield* sys.lwCreate([], function* (own, { caller }) {
        yield* own.close(caller);
        yield* snapshot(own, rest);
      });
      yield* rest(sys, must(snap));
    }
    yield* snapshot(root, function* serveRequest(sys, snap) {
      seen.found.push(yield* textAt(sys, state));
      seen.contexts.push(census(kernel).contexts);
      yield* put(sys, state, 'request');
      if (seen.found.length === 4) yield* sys.exit(9);
      yield* rollback(sys, snap);
    });
  });
  expect(status).toEqual({ code: 9 });
  return seen;
}

test('Algorithm 1: a rollback forgets the request and continues from the snapshot', () => {
  const seen = algorithm1(function* (sys, snap) {
    // Only the root cannot be discarded.
    expect(yield* sys.lwDiscardSwitch(snap, 0)).toBe('EPERM');
    yield* sys.lwSwitch(snap, 0);
  });
  expect(seen).toEqual({ found: Array(4).fill('initial'), contexts: [2, 3, 3, 3] });
});

test('Algorithm 1 with a plain switch rolls back too, but each context keeps the next alive', () => {
  const seen = algorithm1(function* (sys, snap) {
    yield* sys.lwSwitch(snap, 0);
  });
  expect(seen).toEqual({ found: Array(4).fill('initial'), contexts: [2, 3, 4, 5] });
});

kernelTest('Algorithm 2: interleaved sessions each see only their own state', function* (sys, kernel) {
  const state = yield* pageWith(sys, '');
  function* serveRequest(own: Syscalls, retlwc: Fd, client: Fd): Program {
    for (;;) {
      if (!(yield* own.poll(client, 'read', 0))) {
        yield* own.lwSwitch(retlwc, 0);
        continue;
      }
      const request = yield* receive(own, client);
      if (request === '') yield* own.lwSwitch(retlwc, 1);
      yield* put(own, state, (yield* textAt(own, state)) + request);
      yield* send(own, client, yield* textAt(own, state));
    }
  }
  const acceptDescriptor = must(yield* sys.listen('server'));
  const replies: string[] = [];
  yield* sys.fork(function* clients(own) {
    const [a, b] = [must(yield* own.connect('server')), must(yield* own.connect('server'))];
    for (const [fd, text] of [
      [a, 'a'],
      [b, 'b'],
      [a, 'A'],
      [b, 'B'],
    ] as const) {
      yield* send(own, fd, text);
      replies.push(yield* receive(own, fd));
    }
  });

  const watched = must(yield* sys.kqueue());
  const file2lwc = new Map<Fd, Fd>();
  yield* sys.watch(watched, acceptDescriptor, 'read');
  for (let finished = 0; finished < 2;) {
    const next = must(yield* sys.kevent(watched, 1))[0]!.fd;
    if (next === acceptDescriptor) {
      const fd = must(yield* sys.accept(next));
      yield* sys.watch(watched, fd, 'read');
      file2lwc.set(
        fd,
        must(yield* sys.lwCreate(onlyDescriptors(fd), (own, { parent }) => serveRequest(own, parent, fd))),
      );
      continue;
    }
    const { caller: from, args: done } = must(yield* sys.lwSwitch(file2lwc.get(next)!));
    if (done !== 1) continue;
    yield* sys.close(next);
    yield* sys.close(from);
    file2lwc.delete(next);
    finished++;
  }
  yield* sys.wait();
  expect([replies, yield* textAt(sys, state), census(kernel).contexts]).toEqual([['a', 'b', 'aA', 'bB'], '', 1]);
});

kernelTest('Algorithm 3: the parent can sign with a key that it can no longer reach', function* (sys) {
  const privkey = yield* pageWith(sys, 'key');
  const child = must(
    yield* sys.lwCreate([mayAccess(ALL_MEMORY)], function* signStub(own, first) {
      for (let { caller, args } = first; ; { caller, args } = must(yield* own.lwSwitch(caller, 0))) {
        const arg = args as Address;
        must(yield* own.lwOverlay(caller, [share(memory(arg, PAGE_BYTES))]));
        yield* put(own, arg, `${yield* textAt(own, arg)} signed by ${(yield* textAt(own, privkey)).length} bytes`);
        must(yield* own.lwOverlay(caller, [unmap(memory(arg, PAGE_BYTES))]));
      }
    }),
  );
  yield* sys.store(privkey, Buffer.alloc(3));
  must(yield* sys.lwRestrict(child, [noAccess(ALL_MEMORY)]));

  for (const message of ['one', 'two']) {
    const buf = yield* pageWith(sys, message);
    yield* sys.lwSwitch(child, buf);
    expect(yield* textAt(sys, buf)).toBe(`${message} signed by 3 bytes`);
  }
  expect(yield* textAt(sys, privkey)).toBe('');
  expect(yield* sys.lwOverlay(child, [copy(memory(privkey, PAGE_BYTES))])).toBe('ENOTCAPABLE');
  const [near] = must(yield* sys.pipe());
  expect(yield* sys.lwSyscall(child, { descriptors: true }, 'write', [near, privkey, 3])).toBe('ENOTCAPABLE');
});

kernelTest(
  'Algorithm 4: the monitor makes the calls that it allows, with its own credentials',
  function* (sys) {
    const privateData = yield* pageWith(sys, 'policy');
    const isAllowed = (call: Trap) => call.args[0] === '/allowed';
    const child = must(
      yield* sys.lwCreate(
        [unmap(memory(privateData, PAGE_BYTES))],
        function* (own) {
          yield* own.setCredentials(7, 7);
          return [
            yield* textAt(own, privateData),
            yield* own.open('/denied'),
            yield* receive(own, must(yield* own.open('/allowed'))),
          ];
        },
        { forbid: ['open'], trap: true },
      ),
    );

    let back = must(yield* sys.lwSwitch(child));
    while (back.trap) {
      const out = isAllowed(back.trap)
        ? yield* sys.lwSyscall(child, { credentials: true }, 'open', back.trap.args)
        : 'EPERM';
      back = must(yield* sys.lwSwitch(child, out));
    }
    expect(back.args).toEqual(['EFAULT', 'EPERM', 'for root only']);
  },
  { files: { '/allowed': { contents: 'for root only', mode: 0o600 }, '/denied': 'for anyone' } },
);
