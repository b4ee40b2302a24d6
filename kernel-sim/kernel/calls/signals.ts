/** Sending signals, and choosing what they do. */
import { type Program, SETTLE } from '../call.js';
import type { Caller } from '../caller.js';
import type { Errno } from '../errno.js';
import type { Pid } from '../processes/process.js';
import {
  ATTRIBUTABLE_SIGNALS,
  type AttributableSignal,
  handleSignal,
  postSignal,
  type Signal,
  type SignalAction,
  SIGNALS,
} from '../processes/signals.js';

/** The kernel's part of a user-level thread's state. The registers are the generator's own. */
export interface UserContext {
  readonly blockedSignals: readonly Signal[];
}

export function sigaction({ context }: Caller, signal: Signal, action: SignalAction): Errno | undefined {
  if (!SIGNALS.includes(signal) || signal === 'SIGKILL') return 'EINVAL';
  if (typeof action !== 'function' && action !== 'ignore' && action !== 'default') return 'EINVAL';
  context.signalActions = { ...context.signalActions, [signal]: action };
  return undefined;
}

export function* kill(caller: Caller, pid: Pid, signal: Signal): Program<Errno | undefined> {
  if (!SIGNALS.includes(signal)) return 'EINVAL';
  yield SETTLE;
  const process = caller.kernel.processes.values().find((it) => it.pid === pid);
  if (!process || process.status) return 'ESRCH';
  const { uid } = caller.identity.credentials;
  if (uid !== 0 && uid !== process.root.identity.credentials.uid) return 'EPERM';
  postSignal(process, signal);
  // A process that signals itself meets the signal here, before the call returns.
  yield SETTLE;
  return undefined;
}

export function* raise(caller: Caller, signal: AttributableSignal): Program<Errno | undefined> {
  if (!ATTRIBUTABLE_SIGNALS.includes(signal)) return 'EINVAL';
  yield* handleSignal(caller.thread.activation, signal);
  return undefined;
}

export function getcontext(caller: Caller): UserContext {
  caller.charge(caller.prices.userContext);
  return { blockedSignals: [...caller.thread.blockedSignals] };
}

export function* setcontext(caller: Caller, { blockedSignals }: UserContext): Program<undefined> {
  caller.charge(caller.prices.userContext);
  caller.thread.blockedSignals = [...blockedSignals];
  if (caller.context.pendingSignals) yield SETTLE;
}
