import { describe, expect, test } from 'vitest';
import { must, type Program, type Signal, type Syscalls } from '../api.js';
import { ask, inChild, kernelTest, MS, puppet, receive, refuses, run, send } from '../kernel.fixture.js';

/** A handler that notes its signal under a name. */
const noting = (log: string[], name: string) =>
  function* (_sys: Syscalls, signal: Signal): Program {
    log.push(`${name} ${signal}`);
  };

describe('signals', () => {
  kernelTest('an attributable signal goes at once to the context that caused it', function* (sys) {
    const log: string[] = [];
    for (const signal of ['SIGSEGV', 'SIGFPE'] as const) yield* sys.sigaction(signal, noting(log, 'root'));
    yield* inChild(sys, [], function* (own) {
      for (const signal of ['SIGSEGV', 'SIGFPE'] as const) yield* own.sigaction(signal, noting(log, 'child'));
      log.push(String(yield* own.load(0, 1)));
      yield* own.raise('SIGFPE');
    });
    expect(log).toEqual(['child SIGSEGV', 'EFAULT', 'child SIGFPE']);
  });

  test('a fault with no handler kills the whole process', () => {
    const { status } = run((sys) =>
      inChild(sys, [], function* (own) {
        yield* own.store(0, Buffer.from('x'));
      }),
    );
    expect(status).toEqual({ signal: 'SIGSEGV' });
  });

  kernelTest(
    'any other signal goes to the root and to contexts that share signals, at the next switch to each',
    function* (sys) {
      const log: string[] = [];
      const sharing = must(yield* sys.lwCreate([], puppet, { shareSignals: true }));
      const plain = must(yield* sys.lwCreate([], puppet));
      yield* sys.sigaction('SIGUSR1', noting(log, 'root'));
      yield* ask(sys, sharing, (own) => own.sigaction('SIGUSR1', noting(log, 'sharing')));
      yield* ask(sys, plain, function* (own) {
        yield* own.sigaction('SIGUSR1', noting(log, 'plain'));
        yield* own.kill(1, 'SIGUSR1');
        yield* own.sleep(MS);
        expect(log).toEqual([]);
      });
      expect(log).toEqual(['root SIGUSR1']);
      for (const context of [plain, sharing, sharing]) yield* ask(sys, context, (own) => own.getpid());
      expect(log).toEqual(['root SIGUSR1', 'sharing SIGUSR1']);
    },
  );

  kernelTest('only a context that receives signals may share them', function* (sys, kernel) {
    const create = (own: Syscalls) => own.lwCreate([], puppet, { shareSignals: true });
    yield* inChild(sys, [], (own) => refuses(kernel, 'EPERM', () => create(own)));
    const made = yield* inChild(
      sys,
      [],
      function* (own) {
        return yield* create(own);
      },
      { shareSignals: true },
    );
    expect(made).toBeTypeOf('number');
  });

  kernelTest('a child inherits handlers, and one runs before its entry if a signal is pending', function* (sys) {
    const log: string[] = [];
    yield* sys.sigaction('SIGHUP', noting(log, 'handler'));
    const child = must(
      yield* sys.lwCreate(
        [],
        function* () {
          log.push('entry');
        },
        { shareSignals: true },
      ),
    );
    yield* sys.kill(1, 'SIGHUP');
    yield* sys.lwSwitch(child);
    expect(log).toEqual(['handler SIGHUP', 'handler SIGHUP', 'entry']);
  });

  kernelTest('a handler may switch without disturbing the switch that it interrupted', function* (sys) {
    const other = must(yield* sys.lwCreate([], puppet));
    let handled: unknown;
    yield* sys.sigaction('SIGUSR1', function* (own) {
      handled = yield* ask(own, other, (inner) => inner.getpid());
    });
    const result = yield* inChild(sys, [], function* (own) {
      yield* own.kill(1, 'SIGUSR1');
      return 'from the child';
    });
    expect([handled, result]).toEqual([1, 'from the child']);
  });

  kernelTest('SIGKILL ends a process at once, whatever context it is in', function* (sys) {
    const pid = must(
      yield* sys.fork((forked) =>
        inChild(forked, [], function* (own) {
          yield* own.sleep(Infinity);
        }),
      ),
    );
    yield* sys.sleep(10 * MS);
    yield* sys.kill(pid, 'SIGKILL');
    expect(yield* sys.wait()).toEqual({ pid, signal: 'SIGKILL' });
  });

  kernelTest('a signal ends the process by default, unless it is ignored', function* (sys) {
    yield* sys.sigaction('SIGINT', 'ignore');
    const pid = must(
      yield* sys.fork(function* (own) {
        yield* own.sleep(Infinity);
      }),
    );
    yield* sys.kill(pid, 'SIGINT');
    yield* sys.sleep(MS);
    yield* sys.kill(pid, 'SIGTERM');
    expect(yield* sys.wait()).toEqual({ pid, signal: 'SIGTERM' });
  });

  kernelTest('a call that a handler interrupts is restarted', function* (sys) {
    const log: string[] = [];
    const [near, far] = must(yield* sys.pipe());
    yield* sys.sigaction('SIGUSR2', noting(log, 'root'));
    yield* sys.fork(function* (own) {
      yield* own.sleep(MS);
      yield* own.kill(1, 'SIGUSR2');
      yield* own.sleep(MS);
      log.push('sending');
      yield* send(own, far, 'late');
    });
    log.push(yield* receive(sys, near));
    expect(log).toEqual(['root SIGUSR2', 'sending', 'late']);
  });

  kernelTest('a blocked signal waits until setcontext unblocks it', function* (sys) {
    const log: string[] = [];
    yield* sys.sigaction('SIGUSR1', noting(log, 'root'));
    const saved = yield* sys.getcontext();
    yield* sys.setcontext({ blockedSignals: ['SIGUSR1'] });
    yield* sys.kill(1, 'SIGUSR1');
    expect(log).toEqual([]);
    yield* sys.setcontext(saved);
    expect(log).toEqual(['root SIGUSR1']);
  });

  kernelTest('signal calls check the signal, the process and the sender', function* (sys, kernel) {
    yield* refuses(
      kernel,
      'EINVAL',
      () => sys.sigaction('SIGKILL', 'ignore'),
      () => sys.sigaction('SIGHUP', 'ignored' as never),
      () => sys.kill(1, 'SIGNONE' as never),
      () => sys.raise('SIGHUP' as never),
    );
    yield* refuses(kernel, 'ESRCH', () => sys.kill(99, 'SIGTERM'));
    yield* inChild(sys, [], function* (own) {
      yield* own.setCredentials(7, 7);
      yield* refuses(kernel, 'EPERM', () => own.kill(1, 'SIGKILL'));
    });
  });
});
