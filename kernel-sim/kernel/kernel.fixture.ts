/** What every kernel test shares: a fresh machine, a check that nothing leaked, and short ways to say common things. */
import { expect, test } from 'vitest';
import {
  type Address,
  type Call,
  type ContextEntry,
  type CreateOptions,
  type Entry,
  type Errno,
  failed,
  type Fd,
  must,
  PAGE_BYTES,
  type Program,
  type ResourceSpec,
  type Syscalls,
} from './api.js';
import type { MapOptions } from './calls/memory.js';
import { type BootOptions, bootKernel, runProgram, type RunResult } from './computer.js';
import { census } from './inspect.js';
import { checkInvariants } from './invariants.fixture.js';
import type { Kernel } from './kernel.js';

export const MS = 1e6;

/** Runs `body` on a new kernel, which must hold nothing afterwards. */
export function withKernel<T>(body: (kernel: Kernel) => T, options?: BootOptions): T {
  const kernel = bootKernel(options);
  const result = body(kernel);
  const leaked = Object.entries(census(kernel)).filter(([, count]) => count !== 0);
  expect(leaked, 'what leaked').toEqual([]);
  return result;
}

export function run<T>(program: (sys: Syscalls, kernel: Kernel) => Program<T>, options?: BootOptions): RunResult<T> {
  return withKernel((kernel) => runProgram(kernel, (sys) => program(sys, kernel)), options);
}

/** A test that is a program. It must reach its last line, so that no assertion is skipped by an early death. */
export function kernelTest(
  name: string,
  program: (sys: Syscalls, kernel: Kernel) => Program,
  options?: BootOptions,
): void {
  test(name, () => {
    const result = run(function* (sys, kernel) {
      yield* program(sys, kernel);
      checkInvariants(kernel);
      return 'finished';
    }, options);
    expect(result).toMatchObject({ value: 'finished', status: { code: 0 } });
  });
}

function stateOf(kernel: Kernel): unknown {
  const contexts = kernel.processes.values().flatMap((process) => process.contexts.values());
  return {
    census: census(kernel),
    contexts: contexts.map(({ memory, files, identity, sandbox, states }) => ({
      regions: memory.regions.map(({ start, end, writable, sharing, key }) => [start, end, writable, sharing, key]),
      files: files.list().map((fd) => {
        const { rights, offset, buffered } = files.get(fd) as unknown as Record<string, unknown>;
        return [fd, JSON.stringify(rights), offset, buffered];
      }),
      credentials: { ...identity.credentials },
      sandbox: [...(sandbox ?? [])],
      threads: states.size,
    })),
  };
}

/** Asserts that each call fails with `errno` and changes nothing. */
export function* refuses(kernel: Kernel, errno: Errno, ...calls: (() => Call<unknown>)[]): Program {
  for (const call of calls) {
    const before = stateOf(kernel);
    expect(yield* call(), String(call)).toBe(errno);
    expect(stateOf(kernel), String(call)).toEqual(before);
  }
}

/** Maps a page that holds `text`. */
export function* pageWith(sys: Syscalls, text: string, options?: MapOptions): Program<Address> {
  const address = must(yield* sys.mmap(PAGE_BYTES, options));
  yield* put(sys, address, text);
  return address;
}

export function* put(sys: Syscalls, address: Address, text: string): Program {
  must(yield* sys.store(address, Buffer.from(`${text}\0`)));
}

/** The text at an address, or EFAULT. It leaves SIGSEGV ignored in the calling context. */
export function* textAt(sys: Syscalls, address: Address): Program<string> {
  yield* sys.sigaction('SIGSEGV', 'ignore');
  const bytes = yield* sys.load(address, 64);
  return failed(bytes) ? bytes : bytes.toString('utf8', 0, bytes.indexOf(0));
}

export function* send(sys: Syscalls, fd: Fd, text: string): Program<number | Errno> {
  return yield* sys.write(fd, yield* pageWith(sys, text), text.length);
}

/** What one read gives, or its errno. */
export function* receive(sys: Syscalls, fd: Fd, length = PAGE_BYTES): Program<string> {
  const buffer = must(yield* sys.mmap(length));
  const count = yield* sys.read(fd, buffer, length);
  return failed(count) ? count : must(yield* sys.load(buffer, count)).toString();
}

/** Runs `entry` to its end in a new context, and returns its result. */
export function* inChild(
  sys: Syscalls,
  specs: readonly ResourceSpec[],
  entry: ContextEntry,
  options?: CreateOptions,
): Program<unknown> {
  const child = must(yield* sys.lwCreate(specs, entry, options));
  const { args } = must(yield* sys.lwSwitch(child));
  must(yield* sys.close(child));
  return args;
}

/** Runs `entry` to its end in a new process, and returns its result. */
export function* inFork<T>(sys: Syscalls, entry: Entry<T>): Program<T> {
  const results: T[] = [];
  must(
    yield* sys.fork(function* (own) {
      results.push(yield* entry(own));
    }),
  );
  expect(yield* sys.wait()).toMatchObject({ code: 0 });
  expect(results).toHaveLength(1);
  return results[0]!;
}

/** Starts `entry` on a new thread. The result waits for it. */
export function* inThread<T>(sys: Syscalls, entry: Entry<T>): Program<() => Program<T>> {
  const done = must(yield* sys.semaphore());
  let result: T;
  must(
    yield* sys.spawn(function* (own) {
      result = yield* entry(own);
      yield* own.semPost(done);
    }),
  );
  return function* join() {
    must(yield* sys.semWait(done));
    return result;
  };
}

/** An entry that runs each program that `ask` hands to it. */
export const puppet: ContextEntry = function* (sys, first) {
  for (let { caller, args } = first; ;) {
    const result = yield* (args as Entry)(sys);
    ({ caller, args } = must(yield* sys.lwSwitch(caller, result)));
  }
};

/** Has a `puppet` context run a program, and returns its result. */
export function* ask<T>(sys: Syscalls, context: Fd, program: (sys: Syscalls) => Call<T>): Program<T> {
  return must(yield* sys.lwSwitch(context, program)).args as T;
}

/** Elapsed simulated time of a piece of program. */
export function* timed(sys: Syscalls, body: () => Call<unknown>): Program<number> {
  const started = must(yield* sys.clock());
  yield* body();
  return must(yield* sys.clock()) - started;
}
