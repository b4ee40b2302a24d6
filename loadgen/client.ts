import type { Actor } from '../kernel-sim/engine/event-queue.js';
import type { Nanoseconds, Simulation } from '../kernel-sim/engine/simulation.js';
import type { Network } from '../kernel-sim/machine/network.js';
import type { Segment, TcpEndpoint, TcpFailure, TcpUser } from '../kernel-sim/machine/tcp.js';
import { ResponseReader } from '../protocols/http/response.js';
import type { DialTls, ScriptedClient } from '../protocols/tls/scripted-client.js';
import type { GeneratorProcess } from './generator-process.js';

export type Failure = TcpFailure | 'badResponse';

/** What a client is told, and whom it tells. */
export interface Driver {
  readonly simulation: Simulation;
  readonly network: Network;
  readonly port: number;
  /** With it the client speaks HTTPS. */
  readonly dialTls: DialTls | undefined;
  /** The length of the correct body for the request that `nextRequest` last gave. */
  readonly expectedLength: number;
  nextRequest(client: Client, keepAlive: boolean): Uint8Array;
  /** The client is idle from here until it is woken. */
  succeeded(client: Client, latency: Nanoseconds): void;
  failed(client: Client, failure: Failure): void;
}

/** One simulated user. Each `wake` makes one request, on a new connection if the last session is over. */
export class Client implements Actor, TcpUser {
  /** Whether a request is under way. */
  busy = false;
  everAnswered = false;
  /** Whether its response is here, and waits for its generator to read it. */
  awaitsGenerator = false;
  /** When the request was due, and when its connection was there for it. */
  dueAt: Nanoseconds = 0;
  connectedAt: Nanoseconds = 0;
  /** When a part of a response last came, or the request was begun. A retry after a failure is the same wait. */
  heardAt: Nanoseconds = 0;
  /** How long after it was due the request was begun. */
  heldBack: Nanoseconds = 0;
  endpoint: TcpEndpoint | undefined = undefined;
  private tls: ScriptedClient | undefined = undefined;
  private reader = new ResponseReader(true);
  private expectedLength = 0;
  private isRetrying = false;

  constructor(
    private readonly driver: Driver,
    /** Gives the length of each session after the first. */
    private readonly nextLength: () => number,
    /** Requests left in the session that is open, or in the next. */
    private remaining: number,
    private readonly generator?: GeneratorProcess,
  ) {}

  wake(): void {
    this.request(this.driver.simulation.now);
  }

  /** Latency counts from `due`. */
  request(due: Nanoseconds): void {
    const { driver } = this;
    this.busy = true;
    this.dueAt = due;
    this.connectedAt = driver.simulation.now;
    if (!this.isRetrying) this.heardAt = driver.simulation.now;
    this.heldBack = driver.simulation.now - due;
    if (this.endpoint) this.sendRequest();
    else this.endpoint = driver.network.connect(driver.port, this);
  }

  connected(): void {
    this.connectedAt = this.driver.simulation.now;
    this.tls = this.driver.dialTls?.((bytes, start, end) => this.read(bytes, start, end));
    if (this.tls) this.shakeHands(this.tls);
    else this.sendRequest();
  }

  received({ bytes, start, end }: Segment): void {
    const { tls } = this;
    this.endpoint!.consume(end - start);
    if (!tls) return this.read(bytes, start, end);
    const wasEstablished = tls.established;
    const wasDue = tls.due;
    const isSound = tls.push(bytes, start, end);
    if (this.tls !== tls) return;
    if (!isSound) this.failed('badResponse');
    else if (!wasEstablished && !wasDue) this.shakeHands(tls);
  }

  drained(): void {}

  peerClosed(): void {
    this.failed('reset');
  }

  failed(failure: Failure): void {
    const { busy } = this;
    this.isRetrying ||= busy;
    this.busy = false;
    this.reader = new ResponseReader(true);
    this.endSession();
    // A server may close an idle connection. The next request then opens another.
    if (busy) this.driver.failed(this, failure);
  }

  /** Sends the flight that is due, once the generator has computed it, and then the request if the handshake allows. */
  private shakeHands(tls: ScriptedClient): void {
    const { generator } = this;
    if (tls.due?.work && generator) generator.shakeHands(tls.due, { wake: () => this.sendFlight(tls) });
    else this.sendFlight(tls);
  }

  private sendFlight(tls: ScriptedClient): void {
    if (this.tls !== tls) return;
    if (tls.due) this.endpoint!.send(tls.takeFlight());
    if (tls.established) this.sendRequest();
  }

  endSession(): void {
    this.endpoint?.close();
    this.endpoint = this.tls = undefined;
    this.remaining = this.nextLength();
  }

  private sendRequest(): void {
    const request = this.driver.nextRequest(this, this.remaining > 1);
    this.expectedLength = this.driver.expectedLength;
    this.endpoint!.send(this.tls ? this.tls.seal(request) : request);
  }

  private read(bytes: Uint8Array, start: number, end: number): void {
    const { reader } = this;
    const progress = reader.push(bytes, start, end);
    this.heardAt = this.driver.simulation.now;
    if (progress === 'incomplete') return;
    const correct = progress === 'complete' && reader.status === 200 && reader.bodyLength === this.expectedLength;
    if (!correct || !this.busy) return this.failed('badResponse');
    if (--this.remaining === 0 || !reader.keepAlive) this.endSession();
    this.awaitsGenerator = true;
    if (this.generator) this.queueFor(this.generator);
    else this.succeed();
  }

  private queueFor(generator: GeneratorProcess): void {
    generator.takeResponse(this.endpoint === undefined, { wake: () => this.succeed() });
  }

  private succeed(): void {
    this.awaitsGenerator = false;
    // The connection may have failed while the response waited for its generator.
    if (!this.busy) return;
    this.busy = false;
    this.everAnswered = true;
    this.isRetrying = false;
    this.driver.succeeded(this, this.driver.simulation.now - this.dueAt);
  }
}
