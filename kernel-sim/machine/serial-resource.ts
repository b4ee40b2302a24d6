import type { Nanoseconds, Simulation } from '../engine/simulation.js';

/**
 * Something that does one job at a time, in order of arrival: a wire, a disk arm, a ticket lock. Since nothing
 * overtakes, a job's end is known when it is booked, and waiting needs no event.
 */
export class SerialResource {
  private freeAt: Nanoseconds = 0;
  private booked: Nanoseconds = 0;

  constructor(private readonly simulation: Simulation) {}

  /** Books a job and returns the time at which it ends. */
  reserve(duration: Nanoseconds): Nanoseconds {
    this.booked += duration;
    return (this.freeAt = Math.max(this.freeAt, this.simulation.now) + duration);
  }

  /** The time spent on jobs up to now. */
  get busyTime(): Nanoseconds {
    return this.booked - Math.max(0, this.freeAt - this.simulation.now);
  }
}
