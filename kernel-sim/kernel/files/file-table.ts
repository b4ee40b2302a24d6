import { SmallMap } from '../../engine/small-map.js';
import type { Context } from '../contexts/context.js';
import type { OpenFile } from './open-file.js';

export type Fd = number;

/**
 * Descriptors to open files. Those that were handed out in turn lie in an array. A session's table holds one high
 * descriptor and little else, so any beyond the array's end lie in a map.
 *
 * Invariants: each slot holds one reference to its file; every key of `beyond` is above `slots.length`; no slot below
 * `lowestFree` is free; and `naming` has the lowest slot that holds a handle for each context.
 */
export class FileTable {
  size = 0;
  private readonly slots: (OpenFile | undefined)[] = [undefined, undefined];
  private readonly beyond = new SmallMap<Fd, OpenFile>();
  private lowestFree: Fd = 0;
  private readonly naming = new SmallMap<Context, Fd>();
  /** The slots that hold a handle and are not in `naming`. */
  private aliases = 0;
  /** The contexts that share the table. */
  private holders = 1;

  get(fd: Fd): OpenFile | undefined {
    if ((fd | 0) !== fd || fd < 0) return undefined;
    return fd < this.slots.length ? this.slots[fd] : this.beyond.get(fd);
  }

  /** The lowest descriptor that names `context`, if there is one. */
  descriptorFor(context: Context): Fd | undefined {
    return this.naming.get(context);
  }

  /** Puts a file in the lowest free slot. */
  add(file: OpenFile): Fd {
    const { slots } = this;
    let fd = this.lowestFree;
    while (fd < slots.length && slots[fd] !== undefined) fd++;
    this.set(fd, file);
    this.lowestFree = fd + 1;
    return fd;
  }

  /** Puts a file in a slot, or empties it. What was there is closed. */
  set(fd: Fd, file: OpenFile | undefined): void {
    const old = this.get(fd);
    this.put(fd, file);
    if (file === undefined && fd < this.lowestFree) this.lowestFree = fd;
    if (old !== undefined) {
      this.size--;
      if (old.context !== undefined) this.unname(old.context, fd);
      if (old.watchers !== undefined) old.descriptorClosed(this, fd);
    }
    if (file !== undefined) {
      this.size++;
      if (file.context !== undefined) this.name(file.context, fd);
      file.retain();
    }
    old?.release();
  }

  /** The descriptors in use from `start` up to `end`, in order. */
  list(start: Fd = 0, end: Fd = Infinity): Fd[] {
    const { slots, beyond } = this;
    const open: Fd[] = [];
    // A range may hold its ends as doubles, and V8 would then box every descriptor that came from them.
    for (let fd = Math.min(start, slots.length) | 0; fd < end && fd < slots.length; fd++) {
      if (slots[fd] !== undefined) open.push(fd);
    }
    if (beyond.size === 0 || end <= slots.length) return open;
    const others = beyond.keys();
    if (others.length > 1) others.sort((a, b) => a - b);
    for (const fd of others) if (start <= fd && fd < end) open.push(fd);
    return open;
  }

  /** False once the last context that used it has ended. */
  get alive(): boolean {
    return this.holders > 0;
  }

  retain(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders > 0) return;
    for (const fd of this.list()) this.set(fd, undefined);
  }

  private put(fd: Fd, file: OpenFile | undefined): void {
    const { slots, beyond } = this;
    if (fd < slots.length) slots[fd] = file;
    else if (file === undefined) beyond.delete(fd);
    else if (fd > slots.length) beyond.set(fd, file);
    else {
      for (let next: OpenFile | undefined = file; next !== undefined; next = beyond.get(slots.length)) {
        beyond.delete(slots.length);
        slots.push(next);
      }
    }
  }

  private name(context: Context, fd: Fd): void {
    const lowest = this.naming.get(context);
    if (lowest !== undefined) this.aliases++;
    if (lowest === undefined || fd < lowest) this.naming.set(context, fd);
  }

  private unname(context: Context, fd: Fd): void {
    const lowest = this.aliases > 0 ? this.lowestBesides(context, fd) : undefined;
    if (lowest === undefined) return this.naming.delete(context);
    this.naming.set(context, lowest);
    this.aliases--;
  }

  private lowestBesides(context: Context, fd: Fd): Fd | undefined {
    const lowest = this.naming.get(context)!;
    return lowest !== fd ? lowest : this.list(fd + 1).find((other) => this.get(other)!.context === context);
  }
}
