/**
 * Signals. One that an instruction caused goes at once to the context that ran it. Any other is posted to the root and
 * to each context that shares signals, and is delivered there when a thread next runs in it. A call that a handler
 * interrupts is restarted. Stopping, SIGCHLD and queued real-time signals are left out.
 */
import { type Program, SETTLE } from '../call.js';
import type { Activation } from '../contexts/activation.js';
import type { Syscalls } from '../syscalls.js';
import type { Process } from './process.js';

export const ATTRIBUTABLE_SIGNALS = ['SIGSEGV', 'SIGFPE', 'SIGILL'] as const;
export const SIGNALS = [
  ...ATTRIBUTABLE_SIGNALS,
  'SIGHUP',
  'SIGINT',
  'SIGTERM',
  'SIGUSR1',
  'SIGUSR2',
  'SIGKILL',
] as const;

export type Signal = (typeof SIGNALS)[number];
export type AttributableSignal = (typeof ATTRIBUTABLE_SIGNALS)[number];
export type SignalHandler = (sys: Syscalls, signal: Signal) => Program;
/** The default action of every signal here is to end the process. */
export type SignalAction = SignalHandler | 'ignore' | 'default';

/** Posts a signal that no context caused. */
export function postSignal(process: Process, signal: Signal): void {
  if (signal === 'SIGKILL') return process.kill(signal);
  for (const context of process.contexts.values()) {
    if (context.receivesSignals) (context.pendingSignals ??= new Set()).add(signal);
  }
  for (const thread of process.threads.values()) if (thread.activation.context.receivesSignals) thread.rouse();
}

/** Runs the context's action for a signal on the calling thread. */
export function* handleSignal(activation: Activation, signal: Signal): Program {
  const { context, thread } = activation;
  const action = context.signalActions[signal] ?? 'default';
  if (action === 'ignore') return;
  if (action === 'default') {
    yield SETTLE;
    thread.process.kill(signal);
    return yield SETTLE;
  }
  // The handler may switch too, and must not take the arrival that the interrupted program has yet to read.
  const { arrival } = activation;
  thread.charge(thread.process.kernel.prices.signalDelivery);
  yield* action(activation.sys, signal);
  activation.stack.checkClaimed();
  activation.arrival = arrival;
  yield SETTLE;
}

/** Interrupts the program with each pending signal that its thread does not block. */
export function deliverPending(activation: Activation): void {
  const { context, thread } = activation;
  const pending = context.pendingSignals!;
  for (const signal of [...pending].reverse()) {
    if (thread.blockedSignals.includes(signal)) continue;
    pending.delete(signal);
    activation.stack.interruptWith(handleSignal(activation, signal));
  }
  if (pending.size === 0) context.pendingSignals = undefined;
}
