/** Checks the invariants that the kernel's structures state, by counting every reference afresh. */
import assert from 'node:assert/strict';
import { ContextHandle } from './contexts/context-handle.js';
import type { Context } from './contexts/context.js';
import type { RangeSet } from './contexts/range-set.js';
import type { FileTable } from './files/file-table.js';
import { Listener } from './files/listener.js';
import type { OpenFile } from './files/open-file.js';
import { PipeEnd } from './files/pipe.js';
import type { Kernel } from './kernel.js';
import type { PageTable } from './memory/page-table.js';

function tally<T>(items: readonly T[]): Map<T, number> {
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

export function checkInvariants(kernel: Kernel): void {
  const contexts = [...kernel.processes.values()].flatMap((process) => [...process.contexts]);
  checkMemory(kernel, contexts);
  const handles = tally(checkFiles(kernel, contexts).map((file) => file.context));
  for (const context of contexts) {
    const { process } = context;
    const occupants = [...process.threads].filter((thread) => thread.activation.context === context).length;
    assert.equal(context.occupants, occupants, 'a context counts its occupants');
    assert.equal(context.handles, handles.get(context) ?? 0, 'a context counts its handles');
    assert(!context.ended, 'an ended context is forgotten');
    assert(context === process.root || context.handles + occupants > 0, 'an unused context has ended');
    for (const thread of context.states.keys()) assert(process.threads.has(thread), 'only live threads have state');
  }
}

function checkMemory({ physical }: Kernel, contexts: readonly Context[]): void {
  const held: PageTable[] = [];
  for (const { memory } of contexts) {
    const { regions } = memory;
    held.push(memory['pages'], ...regions.flatMap((region) => region.shared ?? []));
    regions.forEach(({ start, end }, index) => {
      assert(start < end && start >= (regions[index - 1]?.end ?? 0), 'regions are sorted and disjoint');
    });
    const owned = regions.filter((region) => !region.shared && !region.file);
    memory['pages']['leaves'].forEach((leaf, index) =>
      leaf?.frames.forEach((frame, slot) => {
        const page = index * leaf.frames.length + slot;
        assert(frame === 0 || owned.some(({ start, end }) => start <= page && page < end), 'frames lie in regions');
      }),
    );
  }
  const tables = tally(held);
  for (const [table, count] of tables) assert.equal(table['holders'], count, 'a page table counts its holders');
  const leaves = tally([...tables.keys()].flatMap((table) => table['leaves'].flatMap((leaf) => leaf ?? [])));
  for (const [leaf, count] of leaves) assert.equal(leaf.references, count, 'a leaf counts its tables');
  const frames = tally([...leaves.keys()].flatMap((leaf) => [...leaf.frames].filter((frame) => frame !== 0)));
  for (const [frame, count] of frames) assert.equal(physical['references'][frame], count, 'a frame counts its leaves');
  assert.equal(physical.used, frames.size, 'every frame in use is mapped');
}

/** Returns every file that a descriptor names. */
function checkFiles(kernel: Kernel, contexts: readonly Context[]): OpenFile[] {
  const held: OpenFile[] = [];
  for (const [table, count] of tally(contexts.map((context) => context.files))) {
    assert.equal(table['holders'], count, 'a file table counts its contexts');
    checkTable(table, contexts);
    held.push(...table.list().map((fd) => table.get(fd)!));
  }
  // A connection that waits to be accepted has no descriptor yet, so it cannot be counted from here.
  if (held.some((file) => file instanceof Listener)) return [...new Set(held)];
  const inFlight = [...new Set(held)].flatMap((file) =>
    file instanceof PipeEnd ? file.passed.map((passed) => passed.file) : [],
  );
  const files = tally([...held, ...inFlight]);
  for (const [file, count] of files) assert.equal(file['references'], count, 'a file counts its references');
  assert.equal(kernel.openFiles, files.size, 'every open file can be reached');
  return [...files.keys()];
}

function checkTable(table: FileTable, contexts: readonly Context[]): void {
  const open = table.list();
  assert.equal(table.size, open.length, 'a file table knows its size');
  for (let fd = 0; fd < table['lowestFree']; fd++) assert(table.get(fd), 'no slot below lowestFree is free');
  for (const context of contexts) {
    const lowest = open.find((fd) => table.get(fd)!.context === context);
    assert.equal(table.descriptorFor(context), lowest, 'a table knows which slots name a context');
  }
  for (const file of open.map((fd) => table.get(fd))) {
    if (file instanceof ContextHandle) [file.rights['memory'], file.rights['descriptors']].forEach(checkRanges);
  }
}

function checkRanges(set: RangeSet): void {
  set['ranges'].forEach(({ start, end }, index, all) => {
    assert(start < end && start > (all[index - 1]?.end ?? -1), 'ranges are sorted, not empty, and do not touch');
  });
}
