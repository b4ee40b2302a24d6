/**
 * The lwC rules, restated with none of the kernel's machinery: no regions, page tables, ranges or reference counts.
 * A copy is made at once and in full, two things are shared only by being one object, and a right is a set of names.
 */
import {
  ALL_DESCRIPTORS,
  type Errno,
  failed,
  type Fd,
  PAGE_BYTES,
  type Resource,
  type ResourceSpec,
  SELF,
} from '../api.js';
import { ATOMS, type Choice, PAGES, SHARED_PAGES } from './steps.fixture.js';

interface Cell {
  value: number;
}
interface Page {
  readonly cell: Cell;
  readonly sharedBy?: 'map' | 'create' | 'overlay';
}
interface Handle {
  readonly context: Context;
  readonly rights: readonly string[];
}
/** A plain file is just its number. */
type Table = Map<Fd, Handle | number>;
interface Context {
  readonly name: string;
  readonly pages: Map<number, Page>;
  readonly table: Table;
  group: Cell;
}
interface Process {
  readonly pid: number;
  /** The living ones, the root first. */
  contexts: Context[];
  running: Context;
  readonly mayEnterRoot: boolean;
}

/** All that is compared between the model and the kernel, for one context. */
export interface View {
  readonly pid: number;
  readonly name: string;
  readonly running: boolean;
  readonly pages: (number | 'unmapped')[];
  readonly descriptors: Record<Fd, number | 'dead' | { context: string; rights: readonly string[] }>;
  readonly group: number;
}

const ALL_RIGHTS = Object.keys(ATOMS);

function atomsOf(resource: Resource): string[] {
  return ALL_RIGHTS.filter((name) => {
    const atom = ATOMS[name]!;
    if (atom.kind !== resource.kind) return false;
    if ('start' in atom && 'start' in resource) return resource.start <= atom.start && atom.end <= resource.end;
    return !('names' in resource) || resource.names.some((call) => call === name);
  });
}

export function atomsWith(mode: string, specs: readonly ResourceSpec[]): string[] {
  const named = specs.flatMap((spec) => (spec.mode === mode ? atomsOf(spec.resource) : []));
  return ALL_RIGHTS.filter((name) => named.includes(name));
}

/** What the specs say is to be done with one thing. */
function modeFor(atom: string, specs: readonly ResourceSpec[]): string | undefined {
  return ['copy', 'share', 'unmap'].find((mode) => atomsWith(mode, specs).includes(atom));
}

function areValid(specs: readonly ResourceSpec[], ...modes: string[]): boolean {
  const moves = specs.filter(({ mode }) => !mode.endsWith('Access'));
  const moved = moves.flatMap(({ resource }) => atomsOf(resource));
  return (
    specs.every(({ mode }) => modes.includes(mode)) &&
    specs.every(({ resource }) => resource.kind !== 'memory' || resource.start % PAGE_BYTES === 0) &&
    moves.every(({ resource }) => resource.kind !== 'syscalls') &&
    modeFor('credentials', specs) !== 'unmap' &&
    new Set(moved).size === moved.length
  );
}

const atomOfDescriptor = (fd: Fd): string => (`descriptor ${fd}` in ATOMS ? `descriptor ${fd}` : 'descriptor 99');
const copyOf = ({ cell }: Page): Page => ({ cell: { ...cell } });
const names = (entry: Handle | number | undefined, context: Context): entry is Handle =>
  typeof entry === 'object' && entry.context === context;

function add(table: Table, entry: Handle | number): Fd {
  let fd = 0;
  while (table.has(fd)) fd++;
  table.set(fd, entry);
  return fd;
}

function findOrAdd(table: Table, context: Context, rights: readonly string[]): Fd {
  const held = [...table.keys()].filter((fd) => names(table.get(fd), context));
  return held.length > 0 ? Math.min(...held) : add(table, { context, rights });
}

/** Marks a page as shared. Sharing that lasts past a fork is never weakened. */
function lend(owner: Context, number: number, sharedBy: 'create' | 'overlay'): Page {
  const page = owner.pages.get(number)!;
  if (page.sharedBy !== 'map' && page.sharedBy !== 'create') owner.pages.set(number, { cell: page.cell, sharedBy });
  return owner.pages.get(number)!;
}

/** Each method takes one step in the running context, and returns what the kernel's call should. */
export class NaiveModel {
  /** The first is the one whose turn it is. */
  readonly processes: Process[];
  private lastPid = 1;

  /** Each page begins with its own number in it. */
  constructor() {
    const pages = new Map<number, Page>();
    for (const value of PAGES)
      pages.set(value, { cell: { value }, sharedBy: SHARED_PAGES.includes(value) ? 'map' : undefined });
    const root: Context = { name: 'root', pages, table: new Map(), group: { value: 0 } };
    add(root.table, { context: root, rights: ALL_RIGHTS });
    this.processes = [{ pid: 1, contexts: [root], running: root, mayEnterRoot: true }];
  }

  get process(): Process {
    return this.processes[0]!;
  }

  private get own(): Context {
    return this.process.running;
  }

  descriptor(choice: Choice): Fd {
    if (typeof choice === 'string') return choice === 'self' ? SELF : 999;
    const { table } = this.own;
    const open = [...table.keys()].filter((fd) => choice.among === 'all' || typeof table.get(fd) === 'object');
    return open.sort((a, b) => b - a).at(choice.index % open.length) ?? 999;
  }

  write(page: number, value: number): Errno | undefined {
    const cell = this.own.pages.get(page)?.cell;
    if (!cell) return 'EFAULT';
    cell.value = value;
  }

  setGroup(group: number): undefined {
    this.own.group.value = group;
  }

  open(file: number): Fd {
    return add(this.own.table, file);
  }

  dup(fd: Fd): Fd | Errno {
    return this.own.table.has(fd) ? add(this.own.table, this.own.table.get(fd)!) : 'EBADF';
  }

  close(fd: Fd): Errno | undefined {
    if (!this.own.table.delete(fd)) return 'EBADF';
    this.endUnnamed();
  }

  create(name: string, specs: readonly ResourceSpec[]): Fd | Errno {
    if (!areValid(specs, 'copy', 'share', 'unmap', 'mayAccess')) return 'EINVAL';
    const parent = this.own;
    const granted = atomsWith('mayAccess', specs);
    const sharesTable = specs.some(({ mode, resource }) => mode === 'share' && resource === ALL_DESCRIPTORS);
    const group = modeFor('credentials', specs) === 'share' ? parent.group : { ...parent.group };
    const child: Context = { name, pages: new Map(), table: sharesTable ? parent.table : new Map(), group };
    for (const [number, page] of parent.pages) {
      const mode = modeFor(`page ${number}`, specs);
      if (mode === 'share') child.pages.set(number, lend(parent, number, 'create'));
      else if (mode !== 'unmap') child.pages.set(number, page.sharedBy === 'map' ? page : copyOf(page));
    }
    for (const [fd, entry] of sharesTable ? [] : parent.table) {
      if (modeFor(atomOfDescriptor(fd), specs) === 'unmap') continue;
      child.table.set(fd, names(entry, parent) ? { context: parent, rights: granted } : entry);
    }
    findOrAdd(child.table, parent, granted);
    this.process.contexts.push(child);
    return add(parent.table, { context: child, rights: ALL_RIGHTS });
  }

  /** Returns the descriptor by which the target knows its caller. */
  switch(fd: Fd, discard: boolean): Fd | Errno {
    const { process, own } = this;
    const handle = this.handle(fd);
    if (failed(handle)) return handle;
    if (handle.context === own) return discard ? 'EINVAL' : SELF;
    if (handle.context.name === 'root' && !process.mayEnterRoot) return 'EPERM';
    if (discard && own.name === 'root') return 'EPERM';
    process.running = handle.context;
    const caller = findOrAdd(handle.context.table, own, []);
    if (discard) process.contexts = process.contexts.filter((context) => context !== own);
    this.endUnnamed();
    return caller;
  }

  overlay(fd: Fd, specs: readonly ResourceSpec[]): Errno | undefined {
    const handle = this.handle(fd);
    if (failed(handle)) return handle;
    if (!areValid(specs, 'copy', 'share', 'unmap')) return 'EINVAL';
    const { own } = this;
    const { context: source, rights } = handle;
    const wanted = [...atomsWith('copy', specs), ...atomsWith('share', specs)];
    if (!wanted.every((atom) => rights.includes(atom))) return 'ENOTCAPABLE';

    for (const number of PAGES) {
      const mode = modeFor(`page ${number}`, specs);
      if (!mode || (source === own && mode !== 'unmap')) continue;
      const page = source.pages.get(number);
      if (!page || mode === 'unmap') own.pages.delete(number);
      else if (mode === 'copy') own.pages.set(number, copyOf(page));
      else own.pages.set(number, { cell: lend(source, number, 'overlay').cell, sharedBy: 'overlay' });
    }
    for (const slot of new Set([...own.table.keys(), ...source.table.keys()])) {
      const mode = modeFor(atomOfDescriptor(slot), specs);
      if (!mode || (source.table === own.table && mode !== 'unmap')) continue;
      const entry = source.table.get(slot);
      if (entry === undefined || mode === 'unmap') own.table.delete(slot);
      else if (!names(entry, source)) own.table.set(slot, entry);
      else own.table.set(slot, { context: source, rights: entry.rights.filter((atom) => rights.includes(atom)) });
    }
    const mode = modeFor('credentials', specs);
    if (mode && source !== own) own.group = mode === 'share' ? source.group : { ...source.group };
    this.endUnnamed();
  }

  restrict(fd: Fd, specs: readonly ResourceSpec[]): Errno | undefined {
    const handle = this.handle(fd);
    if (failed(handle)) return handle;
    if (fd === SELF || !areValid(specs, 'mayAccess', 'noAccess')) return 'EINVAL';
    const [kept, dropped] = [atomsWith('mayAccess', specs), atomsWith('noAccess', specs)];
    const isLeftOut = (atom: string): boolean =>
      !kept.includes(atom) && kept.some((other) => ATOMS[other]!.kind === ATOMS[atom]!.kind);
    const rights = handle.rights.filter((atom) => !dropped.includes(atom) && !isLeftOut(atom));
    this.own.table.set(fd, { context: handle.context, rights });
  }

  fork(): number {
    const { contexts, running } = this.process;
    // A deep copy keeps what is shared within the process. Only what crosses processes, or lapses, is left to set.
    const twins = structuredClone(contexts);
    contexts.forEach(({ pages }, index) => {
      for (const [number, page] of pages) {
        if (page.sharedBy !== 'create') twins[index]!.pages.set(number, page.sharedBy === 'map' ? page : copyOf(page));
      }
    });
    const pid = ++this.lastPid;
    this.processes.push({
      pid,
      contexts: twins,
      running: twins[contexts.indexOf(running)]!,
      mayEnterRoot: running.name === 'root',
    });
    return pid;
  }

  exit(): void {
    this.processes.shift();
  }

  nextProcess(): void {
    this.processes.push(this.processes.shift()!);
  }

  views(): View[] {
    return this.processes
      .toSorted((a, b) => a.pid - b.pid)
      .flatMap(({ pid, contexts, running }) =>
        contexts.map((context) => ({
          pid,
          name: context.name,
          running: context === running,
          pages: PAGES.map((number) => context.pages.get(number)?.cell.value ?? 'unmapped'),
          descriptors: Object.fromEntries(
            [...context.table].map(([fd, entry]) => {
              if (typeof entry === 'number') return [fd, entry];
              return [
                fd,
                contexts.includes(entry.context) ? { context: entry.context.name, rights: entry.rights } : 'dead',
              ];
            }),
          ),
          group: context.group.value,
        })),
      );
  }

  private handle(fd: Fd): Handle | Errno {
    const entry = fd === SELF ? { context: this.own, rights: ALL_RIGHTS } : this.own.table.get(fd);
    if (typeof entry !== 'object') return entry === undefined ? 'EBADF' : 'EINVAL';
    return this.process.contexts.includes(entry.context) ? entry : 'ESRCH';
  }

  private endUnnamed(): void {
    const { process } = this;
    const entries = process.contexts.flatMap(({ table }) => [...table.values()]);
    const living = process.contexts.filter(
      (context) =>
        context.name === 'root' || context === process.running || entries.some((entry) => names(entry, context)),
    );
    if (living.length === process.contexts.length) return;
    process.contexts = living;
    this.endUnnamed();
  }
}
