import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { PAGE_BYTES, PhysicalMemory } from './physical-memory.js';
import { Region } from './region.js';
import { Vmspace } from './vmspace.js';

const PAGES = 8;
const BYTES = PAGES * PAGE_BYTES;

/** The obvious way: a whole frame for each page, copied when it is written while anyone else names it. */
class NaiveMemory {
  readonly spaces: (Buffer | undefined)[][] = [Array.from({ length: PAGES }, () => undefined)];
  faults = 0;
  copies = 0;

  get used(): number {
    return new Set(this.spaces.flat().filter(Boolean)).size;
  }

  write(index: number, address: number, length: number, bytes?: Buffer): void {
    const space = this.spaces[index]!;
    for (let page = address >> 12; page * PAGE_BYTES < address + length; page++) {
      const old = space[page];
      if (!old || this.spaces.some((other) => other !== space && other[page] === old)) {
        space[page] = old ? Buffer.from(old) : Buffer.alloc(PAGE_BYTES);
        this.faults++;
        if (old) this.copies++;
      }
      const from = address - page * PAGE_BYTES;
      bytes?.copy(space[page]!, Math.max(0, from), Math.max(0, -from), length);
    }
  }
}

/** Writes take parts of one array, so that neighbours are sometimes, and sometimes not, neighbours in it too. */
const SOURCE = Buffer.from(Array.from({ length: BYTES + 256 }, (_, index) => 1 + (index % 251)));

const steps = fc.array(
  fc.record({
    kind: fc.constantFrom('write', 'write', 'dirty', 'clone', 'destroy', 'copy', 'remap'),
    one: fc.nat(9),
    other: fc.nat(9),
    address: fc.nat(BYTES - 1),
    length: fc.oneof(fc.integer({ min: 1, max: 600 }), fc.integer({ min: 1, max: BYTES })),
    value: fc.integer({ min: 1, max: 255 }),
  }),
  { maxLength: 40, size: 'max' },
);

describe('page tables', () => {
  it('take the same faults, and hold the same frames and bytes, as a frame for each page would', () => {
    const property = fc.property(steps, (program) => {
      const naive = new NaiveMemory();
      const physical = new PhysicalMemory();
      const spaces = [new Vmspace(physical)];
      spaces[0]!.map(new Region(0, PAGES, true));
      for (const { kind, address, value, ...step } of program) {
        const [one, other] = [step.one % spaces.length, step.other % spaces.length];
        const [space, frames] = [spaces[one]!, naive.spaces[one]!];
        const length = Math.min(step.length, BYTES - address);
        const [start, end] = [address >> 12, Math.ceil((address + length) / PAGE_BYTES)];
        if (kind === 'write') {
          const from = value % 2 ? address : value;
          space.write(address, length, SOURCE, from);
          naive.write(one, address, length, SOURCE.subarray(from));
        } else if (kind === 'dirty') {
          space.dirty(address, length);
          naive.write(one, address, length);
        } else if (kind === 'clone') {
          spaces.push(space.clone(() => undefined));
          naive.spaces.push([...frames]);
        } else if (kind === 'remap') {
          space.unmap(start, end);
          space.map(new Region(start, end, true));
          frames.fill(undefined, start, end);
        } else if (kind === 'copy' && one !== other) {
          space.copyFrom(spaces[other]!, start, end);
          frames.splice(start, end - start, ...naive.spaces[other]!.slice(start, end));
        } else if (kind === 'destroy' && spaces.length > 1) {
          spaces.splice(one, 1)[0]!.destroy();
          naive.spaces.splice(one, 1);
        }
        expect([physical.faults, physical.unbilledCopies, physical.used]).toEqual([
          naive.faults,
          naive.copies,
          naive.used,
        ]);
      }
      spaces.forEach((space, index) => {
        const frames = naive.spaces[index]!;
        const all = Buffer.concat(frames.map((frame) => frame ?? Buffer.alloc(PAGE_BYTES)));
        for (const { address, length } of [{ address: 0, length: BYTES }, ...program]) {
          const wanted = all.subarray(address, address + length);
          const seen = Buffer.alloc(wanted.length, 1);
          space.read(address, seen.length, seen, 0);
          expect([seen.equals(wanted), wanted.equals(space.view(address, wanted.length))]).toEqual([true, true]);
        }
        expect(space.resident).toBe(frames.filter(Boolean).length);
        space.destroy();
      });
      expect(physical.used).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('hold what many small writes left in one page, and leave its copy as it was', () => {
    const write = fc.record({ address: fc.nat(300), length: fc.integer({ min: 1, max: 40 }), from: fc.nat(2) });
    const property = fc.property(fc.array(write, { maxLength: 60, size: 'max' }), (writes) => {
      let space = new Vmspace(new PhysicalMemory());
      space.map(new Region(0, 1, true));
      const wanted = Buffer.alloc(400);
      const copies = writes.map(({ address, length, from }) => {
        space.write(address, length, SOURCE, from);
        SOURCE.copy(wanted, address, from, from + length);
        const copy = space;
        space = space.clone(() => undefined);
        return [copy, Buffer.from(wanted)] as const;
      });
      for (const [copy, then] of copies) expect(then.equals(copy.view(0, 400))).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('keep 2 GiB in each of 64 spaces in a few runs, with bytes only where they were stored', () => {
    const physical = new PhysicalMemory();
    const pages = 2 ** 31 / PAGE_BYTES;
    const master = new Vmspace(physical);
    master.map(new Region(16, 16 + pages, true));
    for (let worker = 0; worker < 64; worker++) {
      const space = master.clone(() => undefined);
      space.dirty(16 * PAGE_BYTES, 2 ** 31);
      space.write(2 ** 31, 5, Buffer.from('bytes'), 0);
      expect(space['pages']['objects']['starts']).toEqual([0, 16, 16 + pages]);
      expect(space['pages'].objectAt(16)['contents'].keys()).toEqual([2 ** 31 / PAGE_BYTES]);
      expect(space['pages'].contentsAt(2 ** 31 / PAGE_BYTES).bytes).toHaveLength(5);
    }
    expect(physical.used).toBe(64 * pages);
  });
});
