import type { Actor } from './event-queue.js';
import { Fifo } from './fifo.js';
import type { Nanoseconds, Simulation } from './simulation.js';

/** The body of a task yields a time to let it pass, or a resource to queue for it. */
export type TaskBody = Generator<Nanoseconds | Resource, void, void>;

/** A generator that lives in virtual time. */
export class Task implements Actor {
  constructor(
    private readonly simulation: Simulation,
    private readonly body: TaskBody,
  ) {
    simulation.after(0, this);
  }

  wake(): void {
    for (;;) {
      const { done, value } = this.body.next();
      if (done) return;
      if (typeof value === 'number') return this.simulation.after(value, this);
      if (!value.acquire(this)) return;
    }
  }
}

/** Identical servers behind one queue, first come first served. */
export class Resource {
  private readonly waiting = new Fifo<Actor>();

  constructor(
    private readonly simulation: Simulation,
    private free: number,
  ) {}

  /** Takes a server and returns true, or queues `actor` to be woken with one. */
  acquire(actor: Actor): boolean {
    if (this.free === 0) {
      this.waiting.push(actor);
      return false;
    }
    this.free--;
    return true;
  }

  release(): void {
    const next = this.waiting.shift();
    if (next) this.simulation.after(0, next);
    else this.free++;
  }
}
