/** Resource specs: how a program names parts of a context, and says what is to be done with them. */
import type { Fd } from '../files/file-table.js';
import { PAGE_BYTES } from '../memory/physical-memory.js';
import { type Address, ADDRESS_LIMIT } from '../memory/vmspace.js';
import type { Range } from './range-set.js';
import { SYSCALL_NAMES, type SyscallName } from './sandbox.js';

export const DESCRIPTOR_LIMIT = 2 ** 31;

export type Resource =
  | ({ readonly kind: 'memory' | 'descriptors' } & Range)
  | { readonly kind: 'credentials' }
  | { readonly kind: 'syscalls'; readonly names: readonly SyscallName[] };

export type Mode = 'copy' | 'share' | 'unmap' | 'mayAccess' | 'noAccess';

export interface ResourceSpec {
  readonly mode: Mode;
  readonly resource: Resource;
}

/** Whole pages: both arguments must be multiples of `PAGE_BYTES`. */
export const memory = (address: Address, length: number): Resource => ({
  kind: 'memory',
  start: address,
  end: address + length,
});
/** The descriptors from `first` to `last`, both included. */
export const descriptors = (first: Fd, last: Fd = first): Resource => ({
  kind: 'descriptors',
  start: first,
  end: last + 1,
});
export const syscalls = (...names: SyscallName[]): Resource => ({ kind: 'syscalls', names });

export const ALL_MEMORY = memory(0, ADDRESS_LIMIT);
export const ALL_DESCRIPTORS = descriptors(0, DESCRIPTOR_LIMIT - 1);
export const ALL_SYSCALLS = syscalls(...SYSCALL_NAMES);
export const CREDENTIALS: Resource = { kind: 'credentials' };
export const EVERYTHING: readonly Resource[] = [ALL_MEMORY, ALL_DESCRIPTORS, CREDENTIALS, ALL_SYSCALLS];

const withMode =
  (mode: Mode) =>
  (resource: Resource): ResourceSpec => ({ mode, resource });

/** The paper's `LWC_COW`. */
export const copy = withMode('copy');
/** `LWC_SHARED`. */
export const share = withMode('share');
/** `LWC_UNMAP`. */
export const unmap = withMode('unmap');
/** `LWC_MAY_ACCESS`, which the paper also calls `MAY_OVERLAY`. */
export const mayAccess = withMode('mayAccess');
/** `NO_ACCESS`. */
export const noAccess = withMode('noAccess');

/** Specs that unmap every descriptor but `kept`. */
export function onlyDescriptors(...kept: Fd[]): ResourceSpec[] {
  const [only] = kept;
  // The usual case, which is made for every session.
  if (kept.length === 1 && only! > 0 && only! < DESCRIPTOR_LIMIT - 1) {
    return [unmap(descriptors(0, only! - 1)), unmap(descriptors(only! + 1, DESCRIPTOR_LIMIT - 1))];
  }
  const specs: ResourceSpec[] = [];
  let next = 0;
  for (const fd of [...(kept.length > 1 ? kept.sort((a, b) => a - b) : kept), DESCRIPTOR_LIMIT]) {
    if (fd > next) specs.push(unmap(descriptors(next, fd - 1)));
    next = fd + 1;
  }
  return specs;
}

export function isWholeTable(resource: Resource): boolean {
  return resource.kind === 'descriptors' && resource.start === 0 && resource.end === DESCRIPTOR_LIMIT;
}

/** Whether a spec moves a resource, as opposed to granting or denying access to it. */
export function transfers(spec: ResourceSpec): boolean {
  return spec.mode !== 'mayAccess' && spec.mode !== 'noAccess';
}

/** Whether every spec has one of `modes` and is well formed, and no two transfers overlap. */
export function areValid(specs: readonly ResourceSpec[], modes: readonly Mode[]): boolean {
  return specs.every(
    (spec, index) =>
      modes.includes(spec.mode) &&
      isWellFormed(spec) &&
      !specs.some(
        (other, at) => at < index && transfers(spec) && transfers(other) && overlap(spec.resource, other.resource),
      ),
  );
}

function isWellFormed(spec: ResourceSpec): boolean {
  const { resource } = spec;
  switch (resource.kind) {
    case 'memory':
      return isRange(resource, PAGE_BYTES, ADDRESS_LIMIT);
    case 'descriptors':
      return isRange(resource, 1, DESCRIPTOR_LIMIT);
    case 'credentials':
      // A context cannot be without credentials.
      return spec.mode !== 'unmap';
    case 'syscalls':
      return !transfers(spec) && resource.names.every((name) => SYSCALL_NAMES.includes(name));
  }
}

function isRange({ start, end }: Range, unit: number, limit: number): boolean {
  return start >= 0 && start < end && end <= limit && start % unit === 0 && end % unit === 0;
}

function overlap(a: Resource, b: Resource): boolean {
  if (a.kind !== b.kind) return false;
  return 'start' in a && 'start' in b ? a.start < b.end && b.start < a.end : true;
}
