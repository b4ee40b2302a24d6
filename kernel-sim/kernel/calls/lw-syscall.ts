/** `lwSyscall`: a system call made on another context's behalf. */
import type { Outcome } from '../call.js';
import { Caller } from '../caller.js';
import { ALL_DESCRIPTORS, ALL_MEMORY, CREDENTIALS, syscalls } from '../contexts/resources.js';
import { DELEGABLE_NAMES, type DelegableName } from '../contexts/sandbox.js';
import { failed } from '../errno.js';
import type { Fd } from '../files/file-table.js';
import { close, dup, fstat, seek, setNonBlocking } from './descriptors.js';
import { contextAt } from './lw-switch.js';
import { mmap, munmap } from './memory.js';
import { mkdir, open, realpath, stat, symlink, unlink } from './paths.js';
import { getCredentials, setCredentials } from './processes.js';
import { read, recvmsg } from './read.js';
import { accept, connect, listen, pipe, shutdown } from './sockets.js';
import { kevent, kqueue, poll, semaphore, semPost, semWait, watch } from './waiting.js';
import { sendfile, sendmsg, write, writev } from './write.js';

/** Which of the caller's own resources are put in place for the call. The others are the target's. */
export interface SyscallMask {
  readonly memory?: boolean;
  readonly descriptors?: boolean;
  readonly credentials?: boolean;
}

type Handler = (caller: Caller, ...args: never[]) => Outcome<unknown>;

const HANDLERS: Record<DelegableName, Handler> = {
  open,
  stat,
  realpath,
  mkdir,
  symlink,
  unlink,
  fstat,
  seek,
  read,
  write,
  writev,
  sendfile,
  sendmsg,
  recvmsg,
  close,
  dup,
  setNonBlocking,
  pipe,
  listen,
  accept,
  connect,
  shutdown,
  poll,
  kqueue,
  watch,
  kevent,
  semaphore,
  semWait,
  semPost,
  mmap,
  munmap,
  getCredentials,
  setCredentials,
};

export function lwSyscall(
  caller: Caller,
  fd: Fd,
  mask: SyscallMask,
  name: DelegableName,
  args: readonly unknown[],
): Outcome<unknown> {
  const handle = contextAt(caller, fd);
  if (failed(handle)) return handle;
  if (!DELEGABLE_NAMES.includes(name)) return 'EINVAL';
  const { context: target, rights } = handle;
  const own = caller.context;
  // A call can reach any part of a resource that it borrows, so it needs the right to the whole.
  const capable =
    rights.allow(syscalls(name)) &&
    (mask.memory || rights.allow(ALL_MEMORY)) &&
    (mask.descriptors || rights.allow(ALL_DESCRIPTORS)) &&
    (mask.credentials || rights.allow(CREDENTIALS));
  if (!capable) return 'ENOTCAPABLE';
  if (own.sandbox?.has(name)) return 'ECAPMODE';
  caller.charge(caller.costs.lwcSyscall);
  const borrowed = new Caller(
    caller.thread,
    mask.memory ? own : target,
    mask.descriptors ? own : target,
    mask.credentials ? own : target,
  );
  return HANDLERS[name](borrowed, ...(args as never[]));
}
