import type { Nanoseconds } from '../../engine/simulation.js';
import type { Errno } from '../errno.js';
import type { Kernel } from '../kernel.js';
import type { OpenFile } from './open-file.js';
import { Stream } from './stream.js';

/**
 * One end of a pipe. As in FreeBSD, a pipe carries bytes both ways. It also serves as a local socket, and so can carry
 * descriptors. A write to a closed pipe fails with EPIPE, as if SIGPIPE were ignored.
 */
export class PipeEnd extends Stream {
  readonly callCost: Nanoseconds;
  /** Files sent to this end and not yet received. Each holds a reference. */
  readonly passed: OpenFile[] = [];
  /** Where this end sends to, until either side stops that. */
  private peer: PipeEnd | undefined = undefined;
  /** Who sends to this end, until this end is closed. */
  private source: PipeEnd | undefined = undefined;

  private constructor(kernel: Kernel) {
    super(kernel);
    this.callCost = kernel.costs.pipeTransfer;
  }

  static pair(kernel: Kernel): [PipeEnd, PipeEnd] {
    const a = new PipeEnd(kernel);
    const b = new PipeEnd(kernel);
    a.peer = a.source = b;
    b.peer = b.source = a;
    return [a, b];
  }

  room(wanted: number): number | Errno {
    return this.peer ? Math.min(wanted, Math.floor(this.kernel.costs.pipeBuffer) - this.peer.buffered) : 'EPIPE';
  }

  send(bytes: Uint8Array): void {
    this.peer!.received({ bytes, start: 0, end: bytes.length });
  }

  /** Sends a file ahead of the next bytes, if the other end is still there. */
  pass(file: OpenFile): void {
    if (!this.peer) return;
    file.retain();
    this.peer.passed.push(file);
  }

  shutdown(): void {
    this.peer?.end(0);
    this.peer = undefined;
  }

  noticesRead(): boolean {
    return this.buffered >= Math.floor(this.kernel.costs.pipeBuffer);
  }

  protected consumed(length: number): void {
    if (this.buffered + length >= Math.floor(this.kernel.costs.pipeBuffer)) this.source?.notify();
  }

  protected override closed(): void {
    this.shutdown();
    if (this.source) this.source.peer = undefined;
    this.source?.notify();
    for (const file of this.passed.splice(0)) file.release();
  }
}
