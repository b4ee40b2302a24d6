import type { Vnode } from '../files/vnode.js';
import type { PageTable } from './page-table.js';

/**
 * Why a region's pages are shared, which decides who inherits the sharing:
 *
 * | sharing   | made by            | in a new context | after fork                             |
 * |-----------|--------------------|------------------|----------------------------------------|
 * | `map`     | mmap, `MAP_SHARED` | shared           | shared, across both processes          |
 * | `create`  | lwCreate, `share`  | copied           | shared, but only within the new process |
 * | `overlay` | lwOverlay, `share` | copied           | copied                                 |
 */
export type Sharing = 'map' | 'create' | 'overlay';

/** Protection keys. A set of them is a bit mask. */
export const KEYS = 16;
export const ALL_KEYS = (1 << KEYS) - 1;

/**
 * One map entry: the pages from `start` up to `end`. It never changes, so address spaces can share it. Its contents
 * are those of `file`, or else of `shared`, or else of the address space's own page table. Memory is only ever
 * shared at the same address, so `shared` too is indexed by page number.
 */
export class Region {
  constructor(
    readonly start: number,
    readonly end: number,
    readonly writable: boolean,
    readonly shared: PageTable | undefined = undefined,
    readonly sharing: Sharing | undefined = undefined,
    readonly file: Vnode | undefined = undefined,
    /** The page at which the file begins. */
    readonly fileStart = 0,
    readonly key = 0,
  ) {}

  clip(start: number, end: number, key = this.key): Region {
    const { writable, shared, sharing, file, fileStart } = this;
    return new Region(
      Math.max(start, this.start),
      Math.min(end, this.end),
      writable,
      shared,
      sharing,
      file,
      fileStart,
      key,
    );
  }

  equals(other: Region): boolean {
    const { start, end, writable, shared, sharing, file, fileStart, key } = this;
    const isSameBacking =
      shared === other.shared && sharing === other.sharing && file === other.file && fileStart === other.fileStart;
    return (
      start === other.start && end === other.end && writable === other.writable && key === other.key && isSameBacking
    );
  }

  /** The same range, backed by `shared`, or private if there is none. */
  backedBy(shared?: PageTable, sharing?: Sharing): Region {
    return new Region(this.start, this.end, this.writable, shared, sharing, undefined, 0, this.key);
  }
}
