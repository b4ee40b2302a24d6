/**
 * Open-loop load: requests fall due at a set rate, whatever the server does. The clients are a pool of connections. A
 * request that finds them all busy waits for one, and that wait is part of its latency.
 */
import type { Actor } from '../kernel-sim/engine/event-queue.js';
import { Fifo } from '../kernel-sim/engine/fifo.js';
import type { Machine } from '../kernel-sim/machine/machine.js';
import { type ArrivalPattern, Arrivals } from './arrivals.js';
import type { Client } from './client.js';
import { ClosedLoop, type LoadOptions } from './closed-loop.js';

export class OpenLoop extends ClosedLoop {
  private arrivals!: Arrivals;
  /** Invariant: `alarm` is set, for the next due time, exactly when a client is idle. */
  private readonly idle = new Fifo<Client>();
  private readonly alarm: Actor = { wake: () => this.dispatch() };

  constructor(
    machine: Machine,
    options: LoadOptions,
    private readonly rate: number,
    private readonly pattern: ArrivalPattern,
  ) {
    super(machine, options);
  }

  override get backlog(): number {
    return this.arrivals.backlogAt(this.simulation.now);
  }

  protected override launch(clients: readonly Client[]): void {
    const { simulation } = this;
    this.arrivals = new Arrivals(this.rate, this.pattern, simulation.random('arrivals'), simulation.now);
    for (const client of clients) this.release(client);
  }

  protected override release(client: Client): void {
    this.idle.push(client);
    if (this.idle.length === 1) this.dispatch();
  }

  private dispatch(): void {
    const { arrivals, idle, simulation } = this;
    while (idle.length > 0 && arrivals.next <= simulation.now) idle.shift()!.request(arrivals.take());
    if (idle.length > 0) simulation.after(arrivals.next - simulation.now, this.alarm);
  }
}
