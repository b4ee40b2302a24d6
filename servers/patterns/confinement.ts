import type { Arrival, Call, CreateOptions, Errno, Fd, Syscalls } from '../../kernel-sim/kernel/api.js';

/**
 * How a worker treats the contexts that it creates. This is how the patterns combine: a snapshot or an event loop
 * makes its children with a `Confinement`, and a monitor or a key vault supplies one.
 */
export interface Confinement {
  readonly options: CreateOptions;
  /** Descriptors that a child needs besides its socket. */
  readonly descriptors: readonly Fd[];
  /** Switches to a child, serves whatever it asks of its parent, and returns when it comes back for another reason. */
  resume(sys: Syscalls, child: Fd, args?: unknown): Call<Arrival | Errno>;
}

export const UNCONFINED: Confinement = {
  options: {},
  descriptors: [],
  resume: (sys, child, args) => sys.lwSwitch(child, args),
};
