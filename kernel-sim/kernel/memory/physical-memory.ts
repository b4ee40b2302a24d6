export const PAGE_BYTES = 4096;

/** The number of a page frame. 0 is no frame. */
export type Frame = number;

const SLAB_PAGES = 64;

/**
 * Page frames, counted by reference. A frame that was dirtied but never given contents has no bytes and reads as
 * zeros, which is what lets thousands of contexts fit in the host's memory.
 *
 * Invariant: a frame's count is the number of page-table leaves that name it, and it is free exactly when that is 0.
 */
export class PhysicalMemory {
  /** Frames in use. */
  used = 0;
  /** Write faults since boot. Each made one frame. */
  faults = 0;
  private readonly references: number[] = [0];
  private readonly contents: (Buffer | undefined)[] = [undefined];
  private readonly freeFrames: Frame[] = [];
  private readonly freeBytes: Buffer[] = [];

  /** Returns a frame that only the caller holds, in exchange for `frame`: itself, a copy, or zeros for frame 0. */
  own(frame: Frame): Frame {
    const { references, contents } = this;
    if (references[frame] === 1) return frame;
    const copy = this.freeFrames.pop() ?? references.length;
    references[copy] = 1;
    contents[copy] = undefined;
    this.used++;
    this.faults++;
    if (frame !== 0) {
      references[frame]!--;
      const original = contents[frame];
      if (original) (contents[copy] = this.takeBytes()).set(original);
    }
    return copy;
  }

  retain(frame: Frame): void {
    if (frame !== 0) this.references[frame]!++;
  }

  release(frame: Frame): void {
    if (frame === 0 || --this.references[frame]! > 0) return;
    const bytes = this.contents[frame];
    if (bytes) {
      this.freeBytes.push(bytes);
      this.contents[frame] = undefined;
    }
    this.freeFrames.push(frame);
    this.used--;
  }

  /** A frame's bytes, or undefined if it is all zeros. */
  peek(frame: Frame): Buffer | undefined {
    return this.contents[frame];
  }

  /** The bytes of a frame that the caller owns, to write to. */
  bytes(frame: Frame): Buffer {
    return (this.contents[frame] ??= this.takeBytes().fill(0));
  }

  /** Whether any frame in use holds `needle`: what someone who could read all of memory would find. */
  contains(needle: string | Buffer): boolean {
    return this.contents.some((bytes) => bytes?.includes(needle));
  }

  private takeBytes(): Buffer {
    if (this.freeBytes.length === 0) {
      const slab = Buffer.allocUnsafeSlow(SLAB_PAGES * PAGE_BYTES);
      for (let at = 0; at < slab.length; at += PAGE_BYTES) this.freeBytes.push(slab.subarray(at, at + PAGE_BYTES));
    }
    return this.freeBytes.pop()!;
  }
}
