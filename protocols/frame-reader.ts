/** Cuts a byte stream into frames whose header gives their length: TLS records and messages, and FastCGI records. */
import { allocate, copy, copyInto, view } from './bytes.js';

export interface FrameFormat {
  readonly headerBytes: number;
  /** The length, header included, of the frame whose whole header is at `start`; -1 if the header is malformed. */
  frameLength(bytes: Uint8Array, start: number): number;
}

/** Takes a frame, whose bytes are valid only during the call. Returns whether the frame was acceptable. */
export type FrameHandler = (bytes: Uint8Array, start: number, end: number) => boolean;

export class FrameReader {
  /** Room for a frame that arrived in pieces, or only for its header while the length is unknown. */
  private partial: Uint8Array | undefined = undefined;
  private filled = 0;

  /** While `partial` is only a view of the array that its pieces came from: that array, and where the frame starts in it. */
  private source: Uint8Array | undefined = undefined;
  private sourceStart = 0;

  /** If the arrays that it is given never change, the pieces of a frame need not be copied out of one. */
  constructor(
    private readonly format: FrameFormat,
    private readonly takesConstants = false,
  ) {}

  get midFrame(): boolean {
    return this.partial !== undefined;
  }

  /** Hands over each frame that these bytes complete, in place if it can. False at the first malformed or refused one. */
  push(bytes: Uint8Array, start: number, end: number, onFrame: FrameHandler): boolean {
    const { format } = this;
    let at = start;
    while (at < end) {
      if (this.partial === undefined) {
        const needed = end - at < format.headerBytes ? format.headerBytes : format.frameLength(bytes, at);
        if (needed < 0) return false;
        if (needed <= end - at) {
          if (!onFrame(bytes, at, at + needed)) return false;
          at += needed;
          continue;
        }
        this.source = this.takesConstants && at + needed <= bytes.length ? bytes : undefined;
        this.sourceStart = at;
        this.partial = this.source ? view(bytes, at, at + needed) : allocate(needed);
        this.filled = 0;
      } else if (this.source && (bytes !== this.source || at !== this.sourceStart + this.filled)) {
        this.partial = copy(this.partial);
        this.source = undefined;
      }

      const partial: Uint8Array = this.partial;
      const count = Math.min(partial.length - this.filled, end - at);
      if (!this.source) copyInto(partial, this.filled, bytes, at, at + count);
      this.filled += count;
      at += count;
      if (this.filled < partial.length) break;

      this.source = undefined;
      const length = format.frameLength(partial, 0);
      if (length > partial.length) {
        this.partial = allocate(length);
        this.partial.set(partial);
      } else {
        this.partial = undefined;
        if (length < 0 || !onFrame(partial, 0, length)) return false;
      }
    }
    return true;
  }
}
