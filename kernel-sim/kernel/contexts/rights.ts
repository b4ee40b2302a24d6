import { RangeSet } from './range-set.js';
import type { Resource } from './resources.js';
import { SYSCALL_NAMES, type SyscallName } from './sandbox.js';

/** The access capability on a context descriptor: what its holder may overlay, and call on that context's behalf. */
export class Rights {
  static readonly NONE = new Rights(RangeSet.EMPTY, RangeSet.EMPTY, false, []);
  static readonly ALL = new Rights(RangeSet.ALL, RangeSet.ALL, true, SYSCALL_NAMES);

  private constructor(
    private readonly memory: RangeSet,
    private readonly descriptors: RangeSet,
    private readonly credentials: boolean,
    private readonly syscalls: readonly SyscallName[],
  ) {}

  /** The right to exactly these resources. */
  static to(resources: readonly Resource[]): Rights {
    if (resources.length === 0) return Rights.NONE;
    const ranges = (kind: 'memory' | 'descriptors'): RangeSet =>
      RangeSet.of(resources.flatMap((resource) => (resource.kind === kind ? [resource] : [])));
    return new Rights(
      ranges('memory'),
      ranges('descriptors'),
      resources.some((resource) => resource.kind === 'credentials'),
      resources.flatMap((resource) => (resource.kind === 'syscalls' ? resource.names : [])),
    );
  }

  allow(resource: Resource): boolean {
    if (this === Rights.ALL) return true;
    if (resource.kind === 'credentials') return this.credentials;
    if (resource.kind === 'syscalls') return resource.names.every((name) => this.syscalls.includes(name));
    return this[resource.kind].covers(resource);
  }

  intersect(other: Rights): Rights {
    if (this === Rights.ALL || other === Rights.NONE) return other;
    return new Rights(
      this.memory.intersect(other.memory),
      this.descriptors.intersect(other.descriptors),
      this.credentials && other.credentials,
      this.syscalls.filter((name) => other.syscalls.includes(name)),
    );
  }

  complement(): Rights {
    const syscalls = SYSCALL_NAMES.filter((name) => !this.syscalls.includes(name));
    return new Rights(this.memory.complement(), this.descriptors.complement(), !this.credentials, syscalls);
  }
}
