import type { Actor } from '../kernel-sim/engine/event-queue.js';
import type { Nanoseconds, Simulation } from '../kernel-sim/engine/simulation.js';
import type { Costs } from '../kernel-sim/machine/profile.js';
import { SerialResource } from '../kernel-sim/machine/serial-resource.js';

/**
 * One single-threaded load generator, such as an ApacheBench process. Its clients take turns on its core, so it can be
 * the limit in place of the server. The work of sending a request is counted with that of reading its response.
 */
export class GeneratorProcess {
  readonly core: SerialResource;
  private readonly requestCost: Nanoseconds;

  constructor(
    private readonly simulation: Simulation,
    private readonly costs: Costs,
    usesTls: boolean,
  ) {
    this.core = new SerialResource(simulation);
    this.requestCost = costs.clientRequest + (usesTls ? costs.clientTlsRequest : 0);
  }

  shakeHands(): void {
    this.core.reserve(this.costs.tlsKeyExchange);
  }

  /** Wakes `done` once the process has got round to a response and has read it. */
  takeResponse(done: Actor): void {
    this.simulation.after(this.core.reserve(this.requestCost) - this.simulation.now, done);
  }
}
