import { Fifo } from '../../engine/fifo.js';
import type { Thread } from './thread.js';

/** Threads asleep on one thing, first in, first woken. A woken thread checks its condition again. */
export class WaitQueue extends Fifo<Thread> {
  /** Returns whether anyone was asleep. */
  wakeOne(): boolean {
    const thread = this.shift();
    thread?.wakeFrom(this);
    return thread !== undefined;
  }

  wakeAll(): void {
    while (this.length > 0) this.wakeOne();
  }
}
