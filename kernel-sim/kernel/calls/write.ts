/** Writing files, sockets and pipes. A blocking write sends everything; a non-blocking one sends what fits. */
import { MICROSECOND, type Nanoseconds } from '../../engine/simulation.js';
import { type Outcome, type Program, SETTLE } from '../call.js';
import type { Caller } from '../caller.js';
import { type Errno, failed } from '../errno.js';
import type { Fd } from '../files/file-table.js';
import { Listener } from '../files/listener.js';
import { PipeEnd } from '../files/pipe.js';
import { RegularFile } from '../files/regular-file.js';
import { Stream } from '../files/stream.js';
import type { Vnode } from '../files/vnode.js';
import { joined, newBytes, part } from '../memory/copy-bytes.js';
import type { Address } from '../memory/vmspace.js';
import { regularFile } from './descriptors.js';
import { awaitDisk } from './memory.js';
import { chargeReferences } from './read.js';

const MAX_FILE_BYTES = 2 ** 30;
/** Bytes cannot be read before they are copied in, but a shorter copy than this is not worth an event. */
const NOTICEABLE_COPY = MICROSECOND;

/** A range of a program's memory. */
export interface Span {
  readonly address: Address;
  readonly length: number;
}

/** Where the bytes of a write come from. Offsets count from its first byte. */
interface Source {
  readonly length: number;
  /** Starts any disk read that a part needs, and returns the time from which it is in memory. */
  fetch(offset: number, count: number): Nanoseconds;
  copy(offset: number, count: number): Uint8Array | Errno;
}

class MemorySource implements Source {
  length = 0;

  constructor(
    private readonly caller: Caller,
    private readonly spans: readonly Span[],
  ) {
    for (const span of spans) this.length += span.length;
  }

  get valid(): boolean {
    for (const span of this.spans) if (!this.caller.mayAccess(span.address, span.length, false)) return false;
    return true;
  }

  fetch(offset: number, count: number): Nanoseconds {
    let readyAt = 0;
    for (const { address, length } of this.spans) {
      const share = Math.min(count, length - offset);
      if (share > 0) readyAt = Math.max(readyAt, this.caller.probe(address + offset, share, false));
      count -= Math.max(0, share);
      offset = Math.max(0, offset - length);
    }
    return readyAt;
  }

  copy(offset: number, count: number): Uint8Array | Errno {
    if (!this.valid) return 'EFAULT';
    const { spans, caller } = this;
    const first = spans[0];
    if (first !== undefined && offset + count <= first.length) return caller.memory.view(first.address + offset, count);
    // A head and its body are usually the same two arrays each time.
    if (spans.length === 2 && count === this.length) {
      const { address, length } = spans[1]!;
      return joined(caller.memory.view(first!.address, first!.length), caller.memory.view(address, length));
    }
    const bytes = newBytes(count);
    for (const { address, length } of this.spans) {
      const share = Math.min(count, length - offset);
      if (share > 0) this.caller.memory.read(address + offset, share, bytes, bytes.length - count);
      count -= Math.max(0, share);
      offset = Math.max(0, offset - length);
    }
    return bytes;
  }
}

class FileSource implements Source {
  constructor(
    private readonly caller: Caller,
    private readonly vnode: Vnode,
    private readonly start: number,
    readonly length: number,
  ) {}

  fetch(offset: number, count: number): Nanoseconds {
    return this.vnode.fetch(this.start + offset, count);
  }

  copy(offset: number, count: number): Uint8Array {
    chargeReferences(this.caller, this.vnode, count);
    const { constant } = this.vnode;
    const from = this.start + offset;
    if (constant !== undefined && from + count <= constant.length) return part(constant, from, count);
    const bytes = newBytes(count);
    this.vnode.read(from, count, bytes, 0);
    return bytes;
  }
}

export function write(caller: Caller, fd: Fd, address: Address, length: number): Outcome<number | Errno> {
  return writev(caller, fd, [{ address, length }]);
}

export function writev(caller: Caller, fd: Fd, spans: readonly Span[]): Outcome<number | Errno> {
  const file = caller.files.get(fd);
  if (!file) return 'EBADF';
  const source = new MemorySource(caller, spans);
  if (!source.valid) return 'EFAULT';
  if (file instanceof RegularFile) return writeFile(caller, file, source);
  return file instanceof Stream ? writeStream(caller, fd, file, source, true) : 'EINVAL';
}

export function sendfile(caller: Caller, fd: Fd, from: Fd, offset: number, length: number): Outcome<number | Errno> {
  const stream = caller.files.get(fd);
  if (!(stream instanceof Stream)) return stream ? 'ENOTSOCK' : 'EBADF';
  const file = regularFile(caller, from);
  if (failed(file)) return file;
  if (!file.mayRead) return 'EBADF';
  if (!Number.isSafeInteger(offset) || !Number.isSafeInteger(length) || offset < 0 || length < 0) return 'EINVAL';
  caller.charge(caller.prices.fileRead);
  const count = Math.max(0, Math.min(length, file.vnode.size - offset));
  // The card reads the cached pages itself, so no byte is copied.
  return writeStream(caller, fd, stream, new FileSource(caller, file.vnode, offset, count), false);
}

export function sendmsg(caller: Caller, fd: Fd, spans: readonly Span[], descriptor?: Fd): Outcome<number | Errno> {
  const pipe = caller.files.get(fd);
  if (!(pipe instanceof PipeEnd)) return pipe ? 'ENOTSOCK' : 'EBADF';
  const source = new MemorySource(caller, spans);
  if (!source.valid) return 'EFAULT';
  if (descriptor === undefined) return writeStream(caller, fd, pipe, source, true);
  const file = caller.files.get(descriptor);
  if (!file) return 'EBADF';
  // A context means nothing in another process. Pipes in flight, or in a listener's queue, could hold one another open.
  const holdsPipes = file instanceof PipeEnd || (file instanceof Listener && file.isLocal);
  if (file.context || holdsPipes || source.length === 0) return 'EINVAL';
  caller.charge(caller.prices.descriptorPass);
  return writeStream(caller, fd, pipe, source, true, () =>
    caller.files.get(descriptor) === file ? void pipe.pass(file) : 'EBADF',
  );
}

function* writeStream(
  caller: Caller,
  fd: Fd,
  stream: Stream,
  source: Source,
  copies: boolean,
  beforeFirstByte?: () => Errno | undefined,
): Program<number | Errno> {
  caller.charge(stream.callPrice);
  let sent = 0;
  /** The bytes up to here are in memory, however small the buffer cache. */
  let fetched = 0;
  /** The copying of the bytes up to here has been charged. */
  let copied = 0;
  yield SETTLE;
  while (sent < source.length) {
    if (caller.files.get(fd) !== stream) return 'EBADF';
    const room = stream.room(source.length - sent);
    if (failed(room)) return sent > 0 ? sent : room;
    if (room === 0) {
      if (stream.nonBlocking) return sent > 0 ? sent : 'EAGAIN';
      yield caller.thread.sleepOn(stream.waiters, 'write', fd);
      continue;
    }
    if (fetched <= sent) {
      const readyAt = source.fetch(sent, room);
      fetched = sent + room;
      if (readyAt > caller.now) {
        yield* awaitDisk(caller, readyAt);
        continue;
      }
    }
    if (copied <= sent) {
      copied = Math.min(sent + room, fetched);
      const count = copies ? copied - sent : 0;
      caller.charge(caller.prices.copyByte, count);
      if (count * caller.costs.copyByte >= NOTICEABLE_COPY) {
        yield SETTLE;
        continue;
      }
    }
    const bytes = source.copy(sent, Math.min(room, copied - sent));
    if (failed(bytes)) return bytes;
    const refusal = sent === 0 ? beforeFirstByte?.() : undefined;
    if (refusal) return refusal;
    stream.send(bytes, caller.thread.jitter);
    sent += bytes.length;
    if (sent < source.length) yield SETTLE;
  }
  return sent;
}

function* writeFile(caller: Caller, file: RegularFile, source: Source): Program<number | Errno> {
  if (!file.mayWrite) return 'EBADF';
  if (file.offset + source.length > MAX_FILE_BYTES) return 'EFBIG';
  caller.charge(caller.prices.fileWrite);
  caller.charge(caller.prices.fileWriteByte, source.length);
  yield* awaitDisk(caller, source.fetch(0, source.length));
  const bytes = source.copy(0, source.length);
  if (failed(bytes)) return bytes;
  file.vnode.write(file.offset, bytes);
  file.offset += bytes.length;
  return bytes.length;
}
