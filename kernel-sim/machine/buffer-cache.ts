/**
 * The UFS buffer cache: which blocks are in memory, least recently used out first. It holds no bytes, only the time
 * from which they are there. Inodes and directories count as always cached.
 */
import type { Nanoseconds } from '../engine/simulation.js';
import type { Disk } from './disk.js';

const BLOCK_BYTES = 32 * 1024;
const FRAGMENT_BYTES = 4 * 1024;
/** One disk request reads at most this many blocks (MAXPHYS). */
const CLUSTER_BLOCKS = 4;

/** A file as the cache sees it. `blocks` is the cache's to change. */
export interface DiskFile {
  readonly size: number;
  readonly blocks: (Block | undefined)[];
}

/** Invariant: a block is on the ring exactly when its file's `blocks` names it. */
class Block {
  older: Block = this;
  newer: Block = this;

  constructor(
    readonly file: DiskFile,
    readonly index: number,
    readonly bytes: number,
    readonly readyAt: Nanoseconds,
  ) {}

  unlink(): void {
    this.older.newer = this.newer;
    this.newer.older = this.older;
  }
}

/** A file's last block takes only as many fragments as it needs. */
function bytesOf(file: DiskFile, index: number): number {
  return Math.min(BLOCK_BYTES, Math.ceil((file.size - index * BLOCK_BYTES) / FRAGMENT_BYTES) * FRAGMENT_BYTES);
}

export class BufferCache {
  used = 0;
  /** The ring's fixed point: the newest block is `older` than it, and the oldest is `newer`. */
  private readonly ring = new Block({ size: 0, blocks: [] }, 0, 0, 0);

  constructor(
    private readonly disk: Disk,
    private readonly capacity: number,
  ) {}

  /** Starts reading what is missing of a range within the file. Returns the time from which all of it is there. */
  read(file: DiskFile, offset: number, length: number): Nanoseconds {
    let readyAt = 0;
    for (let index = Math.floor(offset / BLOCK_BYTES); index * BLOCK_BYTES < offset + length; index++) {
      const block = file.blocks[index];
      if (block) {
        block.unlink();
        this.makeNewest(block);
      }
      readyAt = Math.max(readyAt, block ? block.readyAt : this.readCluster(file, index));
    }
    return readyAt;
  }

  /** Caches a range that was just written, and writes it behind: the disk is kept busy, but nobody waits. */
  write(file: DiskFile, offset: number, length: number): void {
    for (let index = Math.floor(offset / BLOCK_BYTES); index * BLOCK_BYTES < offset + length; index++) {
      this.insert(file, index, 0);
    }
    this.disk.transfer(file, offset, length);
  }

  /** Caches as much of a file as there is room for, at no cost, as if it had been read long ago. */
  preload(file: DiskFile): void {
    for (let index = 0; index * BLOCK_BYTES < file.size; index++) {
      if (this.used + bytesOf(file, index) > this.capacity) return;
      this.insert(file, index, 0);
    }
  }

  forget(file: DiskFile): void {
    for (const block of file.blocks) if (block) this.evict(block);
  }

  private readCluster(file: DiskFile, first: number): Nanoseconds {
    let end = first;
    let bytes = 0;
    while (end < first + CLUSTER_BLOCKS && end * BLOCK_BYTES < file.size && !file.blocks[end]) {
      bytes += bytesOf(file, end++);
    }
    const readyAt = this.disk.transfer(file, first * BLOCK_BYTES, bytes);
    for (let index = first; index < end; index++) this.insert(file, index, readyAt);
    return readyAt;
  }

  private insert(file: DiskFile, index: number, readyAt: Nanoseconds): void {
    const stale = file.blocks[index];
    if (stale) this.evict(stale);
    const block = (file.blocks[index] = new Block(file, index, bytesOf(file, index), readyAt));
    this.makeNewest(block);
    this.used += block.bytes;
    while (this.used > this.capacity) this.evict(this.ring.newer);
  }

  private makeNewest(block: Block): void {
    block.newer = this.ring;
    block.older = this.ring.older;
    block.older.newer = this.ring.older = block;
  }

  private evict(block: Block): void {
    block.unlink();
    block.file.blocks[block.index] = undefined;
    this.used -= block.bytes;
  }
}
