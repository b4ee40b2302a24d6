import { Fifo } from '../../kernel-sim/engine/fifo.js';
import { MILLISECOND, type Nanoseconds } from '../../kernel-sim/engine/simulation.js';
import type { Arrivals } from '../arrivals.js';
import { wallClock } from './window.js';

/** Hands an open loop's requests to idle clients as they fall due, to the longest idle first. */
export class Turnstile {
  /** Invariant: `alarm` is set, for the next due time, exactly when a client is idle. */
  private readonly idle = new Fifo<(due: Nanoseconds) => void>();
  /** The backlog when a request was last handed out. */
  lastBacklog = 0;
  private alarm?: NodeJS.Timeout;

  constructor(private readonly arrivals: Arrivals) {}

  /** Resolves to the time at which the client's next request was due. */
  next(): Promise<Nanoseconds> {
    return new Promise((resolve) => {
      this.idle.push(resolve);
      if (this.idle.length === 1) this.dispatch();
    });
  }

  /** Lets the idle clients go, and returns the backlog. */
  close(): number {
    const now = wallClock();
    const backlog = this.idle.length > 0 ? 0 : this.arrivals.backlogAt(now);
    clearTimeout(this.alarm);
    while (this.idle.length > 0) this.idle.shift()!(now);
    return backlog;
  }

  private dispatch(): void {
    const { arrivals, idle } = this;
    const now = wallClock();
    while (idle.length > 0 && arrivals.next <= now) {
      idle.shift()!(arrivals.take());
      this.lastBacklog = arrivals.backlogAt(now);
    }
    if (idle.length > 0) this.alarm = setTimeout(() => this.dispatch(), (arrivals.next - now) / MILLISECOND);
  }
}
