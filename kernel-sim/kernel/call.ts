/** How programs and the kernel take turns. */
import { Resumable } from './resumable.js';

/** Code that runs on a simulated thread. It yields only by way of `yield*` on a call. */
export type Program<T = void> = Generator<void, T, void>;

/** A system call that has been made. `yield*` waits for it and gives its result. */
export interface Call<T> {
  [Symbol.iterator](): Iterator<void, T, void>;
}

/** What the kernel's side of a call returns: the result, or a program that will produce it if time must pass first. */
export type Outcome<T> = T | Program<T>;

/** What every generator inherits from, unless it was lowered. */
const GENERATOR: object = Object.getPrototypeOf(function* () {}).prototype;
const { isPrototypeOf } = Object.prototype;

export function isProgram<T>(outcome: Outcome<T>): outcome is Program<T> {
  if (typeof outcome !== 'object') return false;
  return outcome instanceof Resumable || isPrototypeOf.call(GENERATOR, outcome as object);
}

export function* finish<T>(outcome: Outcome<T>): Program<T> {
  return isProgram(outcome) ? yield* outcome : outcome;
}

/** `yield SETTLE` in the kernel lets the thread's debt pass. It comes before anything that another thread can see. */
export const SETTLE = undefined;
