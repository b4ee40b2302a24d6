import type { Program } from '../../kernel-sim/kernel/api.js';
import { Resumable, resumable, SUSPENDED } from '../../kernel-sim/kernel/resumable.js';

/**
 * A program that its own thread runs a piece at a time, with no help from the kernel. `yield* coroutine` runs it until
 * it parks, which gives true, or returns, which gives false.
 */
export class Coroutine extends Resumable<boolean> {
  private parked = false;
  private readonly program: Resumable<void>;

  constructor(start: (self: Coroutine) => Program) {
    super();
    this.program = resumable(start(this));
  }

  /** Called from inside: hands the thread back to whoever is running the coroutine. */
  *park(): Program {
    this.parked = true;
    yield;
  }

  runToYield(): boolean | typeof SUSPENDED {
    this.parked = false;
    if (this.program.runToYield() !== SUSPENDED) return false;
    // Any other yield is the kernel's, and passes through.
    return this.parked || SUSPENDED;
  }
}
