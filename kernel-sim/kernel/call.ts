/** How programs and the kernel take turns. */

/** Code that runs on a simulated thread. It yields only by way of `yield*` on a call. */
export type Program<T = void> = Generator<void, T, void>;

/** A system call that has been made. `yield*` waits for it and gives its result. */
export interface Call<T> {
  [Symbol.iterator](): Iterator<void, T, void>;
}

/** What the kernel's side of a call returns: the result, or a program that will produce it if time must pass first. */
export type Outcome<T> = T | Program<T>;

export function isProgram<T>(outcome: Outcome<T>): outcome is Program<T> {
  return typeof outcome === 'object' && outcome !== null && 'throw' in outcome;
}

export function* finish<T>(outcome: Outcome<T>): Program<T> {
  return isProgram(outcome) ? yield* outcome : outcome;
}

/**
 * The `Call` that a thread gets back. One is reused for all its calls, so that a call which does not block allocates
 * nothing, and so that the next call can notice that the last was never waited for.
 */
export class Reply implements Call<unknown>, Iterator<void, unknown, void> {
  /** The name of the call that `yield*` has not yet been applied to. */
  unclaimed: string | undefined = undefined;
  private program: Program<unknown> | undefined = undefined;
  private readonly result: IteratorReturnResult<unknown> = { value: undefined, done: true };

  of<T>(name: string, outcome: Outcome<T>): Call<T> {
    this.unclaimed = name;
    if (isProgram(outcome)) this.program = outcome;
    else this.result.value = outcome;
    return this as Call<unknown> as Call<T>;
  }

  [Symbol.iterator](): Iterator<void, unknown, void> {
    const { program } = this;
    this.unclaimed = this.program = undefined;
    return program ?? this;
  }

  next(): IteratorReturnResult<unknown> {
    return this.result;
  }
}

/** `yield SETTLE` in the kernel lets the thread's debt pass. It comes before anything that another thread can see. */
export const SETTLE = undefined;
