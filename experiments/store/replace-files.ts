/** Puts a set of files into a folder as one, and destroys nothing but an earlier output of the same experiment. */
import { createHash } from 'node:crypto';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { ownFolderIn, scratchFileIn, writeAtomically, writing } from './atomic-file.js';

export type Files = Readonly<Record<string, string | Buffer>>;

export interface SetAside {
  readonly names: readonly string[];
  readonly folder: string;
}

/** The lock is held for a few renames, so one that stays for this long was left by a process that died. */
const STALE_LOCK_MS = 3000;
const LOCK_POLL_MS = 20;
const MARKS_KEPT = 200;

function tryLock(lock: string): boolean {
  try {
    mkdirSync(lock);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  }
}

function whileLocked<T>(lock: string, work: () => T): T {
  let holder = { id: '', since: 0 };
  while (!tryLock(lock)) {
    // The wait is timed here, since the clock of a shared disk may be another machine's.
    const id = String(statSync(lock, { throwIfNoEntry: false })?.mtimeMs);
    if (id !== holder.id) holder = { id, since: performance.now() };
    if (performance.now() - holder.since > STALE_LOCK_MS) rmSync(lock, { recursive: true, force: true });
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LOCK_POLL_MS);
  }
  try {
    return work();
  } finally {
    rmSync(lock, { recursive: true, force: true });
  }
}

/** Stands for "this content was written for that subject". */
function markOf(subject: unknown, content: string | Buffer): string {
  return createHash('sha256').update(JSON.stringify(subject)).update(content).digest('hex');
}

function isForeign(path: string, subject: unknown, marks: readonly string[]): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  try {
    return stats !== undefined && !(stats.isFile() && marks.includes(markOf(subject, readFileSync(path))));
  } catch {
    return true;
  }
}

function setAside(folder: string, own: string, names: readonly string[]): SetAside {
  mkdirSync(join(own, 'replaced'), { recursive: true });
  const time = new Date().toISOString().slice(0, 19).replaceAll(':', '');
  const shelter = mkdtempSync(join(own, 'replaced', `${time}-`));
  for (const name of names) renameSync(join(folder, name), join(shelter, name));
  return { names, folder: shelter };
}

/**
 * `subject` is what the files are about, such as an experiment. A file in the way that was not written for the same
 * subject, or was edited since, is set aside. Nothing is touched until all of the new content is on the disk.
 */
export function replaceFiles(folder: string, subject: unknown, files: Files): SetAside | undefined {
  const own = ownFolderIn(folder);
  const ledger = join(own, 'written');
  const staged = Object.entries(files).map(([name, content]) => ({ name, content, scratch: scratchFileIn(own) }));

  function commit(): SetAside | undefined {
    const earlier = existsSync(ledger) ? readFileSync(ledger, 'utf8').split('\n') : [];
    const marks = [...staged.map(({ content }) => markOf(subject, content)), ...earlier];
    writeAtomically(ledger, [...new Set(marks)].slice(0, MARKS_KEPT).join('\n'));
    const foreign = Object.keys(files).filter((name) => isForeign(join(folder, name), subject, marks));
    const aside = foreign.length > 0 ? setAside(folder, own, foreign) : undefined;
    for (const { name, scratch } of staged) renameSync(scratch, join(folder, name));
    return aside;
  }

  try {
    for (const { name, content, scratch } of staged) {
      writing(join(folder, name), () => writeFileSync(scratch, content, { flush: true }));
    }
    return writing(folder, () => whileLocked(join(own, 'lock'), commit));
  } finally {
    for (const { scratch } of staged) rmSync(scratch, { force: true });
  }
}
