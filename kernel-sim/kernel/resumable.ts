/**
 * What the kernel runs: a generator behind one method that allocates nothing. The build lowers the simulator's own
 * generators to classes with this method (see lowering/), and any other is wrapped.
 */
import { SimulationError } from '../engine/simulation.js';

/** In place of a result: the program has yielded. */
export const SUSPENDED = Symbol('suspended');

export const NOT_A_PROGRAM = 'a program must be a generator: declare it with "function*"';

/** It is iterable as a generator is, so a user's program can apply `yield*` to it. */
export abstract class Resumable<T = unknown> implements Iterator<void, T, void> {
  /** Goes on until the next `yield`, or to the end, which gives the result. */
  abstract runToYield(): T | typeof SUSPENDED;

  next(): IteratorResult<void, T> {
    const value = this.runToYield();
    return value === SUSPENDED ? { value: undefined, done: false } : { value, done: true };
  }

  // A thread's program is dropped where it stands, and never unwound, so these two have nothing to run.
  return(value: T): IteratorResult<void, T> {
    return { value, done: true };
  }

  throw(error: unknown): IteratorResult<void, T> {
    throw error;
  }

  [Symbol.iterator](): this {
    return this;
  }

  get [Symbol.toStringTag](): string {
    return 'Generator';
  }
}

/** What `yield value` comes to. The kernel takes no value: one that is yielded is a call that lacks its star. */
export function suspend(value: unknown): typeof SUSPENDED {
  if (value !== undefined) throw new SimulationError('a program wrote "yield" where it needs "yield*"');
  return SUSPENDED;
}

class Wrapped<T> extends Resumable<T> {
  constructor(private readonly iterator: Iterator<void, T, void>) {
    super();
  }

  runToYield(): T | typeof SUSPENDED {
    const step = this.iterator.next();
    return step.done ? step.value : suspend(step.value);
  }
}

export function resumable<T>(program: { [Symbol.iterator](): Iterator<void, T, void> }): Resumable<T> {
  if (program instanceof Resumable) return program;
  // Users' code gives what no compiler has checked.
  if (typeof program?.[Symbol.iterator] !== 'function') throw new SimulationError(NOT_A_PROGRAM);
  return new Wrapped(program[Symbol.iterator]());
}
