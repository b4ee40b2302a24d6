import type { Frame, PhysicalMemory } from './physical-memory.js';

const LEAF_BITS = 6;
const LEAF_PAGES = 1 << LEAF_BITS;
const EMPTY_LEAF: readonly Frame[] = Array.from({ length: LEAF_PAGES }, () => 0);

interface Leaf {
  references: number;
  readonly frames: Frame[];
}

/**
 * Page numbers to frames, copy on write at two levels: a clone shares whole leaves, and a leaf that is written shares
 * its frames. So cloning costs the host little, and there are no shadow chains.
 *
 * Invariant: a leaf's count is the number of tables that name it, and a leaf is changed only while that is 1.
 */
export class PageTable {
  /** Its owner, or the regions that share it. */
  private holders = 1;

  constructor(
    private readonly physical: PhysicalMemory,
    private leaves: (Leaf | undefined)[] = [],
  ) {}

  frameAt(page: number): Frame {
    return this.leaves[page >> LEAF_BITS]?.frames[page & (LEAF_PAGES - 1)] ?? 0;
  }

  /** The frame at `page`, after the fault that makes it this table's alone, if one is needed. */
  writableFrameAt(page: number): Frame {
    const { frames } = this.ownLeaf(page);
    const slot = page & (LEAF_PAGES - 1);
    return (frames[slot] = this.physical.own(frames[slot]!));
  }

  /** Takes that fault for each page of a range. */
  dirty(start: number, end: number): void {
    for (let page = start; page < end;) {
      const { frames } = this.ownLeaf(page);
      for (let slot = page & (LEAF_PAGES - 1); slot < LEAF_PAGES && page < end; slot++, page++) {
        frames[slot] = this.physical.own(frames[slot]!);
      }
    }
  }

  clone(): PageTable {
    for (const leaf of this.leaves) if (leaf) leaf.references++;
    return new PageTable(this.physical, this.leaves.slice());
  }

  /** Makes a range a copy on write of the same range in `source`, or empties it if there is no source. */
  replace(start: number, end: number, source?: PageTable): void {
    for (let page = start; page < end; page++) {
      const frame = source ? source.frameAt(page) : 0;
      const old = this.frameAt(page);
      if (frame === old) continue;
      this.ownLeaf(page).frames[page & (LEAF_PAGES - 1)] = frame;
      this.physical.retain(frame);
      this.physical.release(old);
    }
  }

  retain(): void {
    this.holders++;
  }

  release(): void {
    if (--this.holders > 0) return;
    for (const leaf of this.leaves) {
      if (leaf && --leaf.references === 0) for (const frame of leaf.frames) this.physical.release(frame);
    }
    this.leaves = [];
  }

  private ownLeaf(page: number): Leaf {
    const index = page >> LEAF_BITS;
    const leaf = this.leaves[index];
    if (leaf?.references === 1) return leaf;
    if (leaf) {
      leaf.references--;
      for (const frame of leaf.frames) this.physical.retain(frame);
    }
    return (this.leaves[index] = { references: 1, frames: (leaf?.frames ?? EMPTY_LEAF).slice() });
  }
}
