/**
 * The application of a pool, in the phases of a PHP framework: load the source files that start-up needs, start the framework, load the
 * files that the request needs, handle it, clean up. Its answer is the document that was asked for.
 */
import {
  type Address,
  failed,
  must,
  PAGE_BYTES,
  type Program,
  type Span,
  type Syscalls,
} from '../kernel-sim/kernel/api.js';
import type { Footprint } from '../kernel-sim/machine/profile.js';
import { encodeFastCgiRedirect, encodeFastCgiResponse, FastCgiRequestReader } from '../protocols/fastcgi.js';
import { type Application, pagesOf, staysWarm } from './application.js';
import type { Route } from './http/route.js';
import { BUFFER_BYTES, SCRATCH, SCRATCH_BYTES } from './http/buffers.js';
import type { Connection } from './http/connection.js';
import { receiveMessage, sendBytes } from './http/fastcgi-proxy.js';
import { statusFor, statusForDirectory } from './http/static-files.js';
import { mapHeap, mapSegments, withBuffers } from './image.js';
import { DIRECT_CALLS, type FileCalls } from '../mechanisms/monitors/file-calls.js';
import { DOCUMENT_ROOT, type ServerConfig, sourceFile } from './site.js';

const NO_BODY = new Uint8Array(0);
/** A larger document is left to nginx to send, so that no copy of it waits in memory for a slow client. */
const MAX_BODY_BYTES = 256 * 1024;

export class PhpApplication {
  readonly staysWarm: boolean;
  /** A byte of the heap that is set once it has started, so whatever resets the heap makes it start again. */
  private readonly started: Address;
  /** Start-up reads its files into the end of the heap, away from what the last request left at its start. */
  private readonly startupBuffers: Address;
  private readonly files: number;
  private readonly earlyFiles: number;

  private constructor(
    footprint: Footprint,
    private readonly given: Application,
    private readonly heap: Span,
    /** The start of the heap. */
    readonly requestHeap: Span,
    /** A byte for each source file, set once it is compiled. It is shared memory, so it outlives a rollback. */
    private readonly opcache: Address | undefined,
    private readonly route: Route | undefined,
  ) {
    this.staysWarm = staysWarm(given);
    this.started = heap.address + withBuffers(heap).length - 1;
    this.startupBuffers = this.started + 1 - BUFFER_BYTES;
    this.files = Math.round(footprint.phpSourceFiles);
    this.earlyFiles = Math.round(this.files * (1 - footprint.phpLateFileShare));
  }

  /** Maps the interpreter, and warms the opcode cache if there is to be one. */
  static *load(
    sys: Syscalls,
    { footprint, application: given, opcache, route }: ServerConfig,
  ): Program<PhpApplication> {
    const pages = pagesOf(given, footprint);
    yield* mapSegments(sys, footprint.phpMapEntries - (opcache ? 2 : 1));
    const heap = yield* mapHeap(sys, pages.heap);
    const application = new PhpApplication(
      footprint,
      given,
      heap,
      { address: heap.address, length: pages.dirty * PAGE_BYTES },
      opcache ? must(yield* sys.mmap(Math.ceil(footprint.phpSourceFiles) + 1, { shared: true })) : undefined,
      route,
    );
    if (opcache) yield* application.include(sys, DIRECT_CALLS, 0, application.files, application.startupBuffers);
    return application;
  }

  /** All that does not depend on the request. */
  *start(sys: Syscalls, files: FileCalls): Program {
    const { heap, given, staysWarm, started } = this;
    if (staysWarm && must(yield* sys.load(started, 1))[0]) return;
    yield* this.include(sys, files, 0, this.earlyFiles, this.startupBuffers);
    yield* sys.touch(heap.address, heap.length);
    yield* given.start === undefined ? sys.compute('phpStartup') : sys.computeFor(given.start, 'app.start');
    if (staysWarm) yield* sys.store(started, Uint8Array.of(1));
  }

  /** For an application that stays warm, that is part of a request's time. */
  *cleanUp(sys: Syscalls): Program {
    if (!this.staysWarm) yield* sys.compute('phpCleanup');
  }

  *handle(connection: Connection): Program {
    const { sys, guards } = connection.resources;
    const request = yield* receiveMessage(connection, new FastCgiRequestReader());
    if (!request) return;
    const script = request.params.SCRIPT_FILENAME ?? '';
    const routed = this.route && (yield* this.route(connection, script));
    yield* this.include(sys, guards.files, this.earlyFiles, this.files, this.heap.address);
    yield* sys.touch(this.requestHeap.address, this.requestHeap.length);
    const { cpu, wait } = this.given;
    if (wait) yield* sys.sleep(wait());
    yield* cpu ? sys.computeFor(cpu(), 'app.cpu') : sys.compute('phpRequest');
    const body = routed ?? (yield* readWhole(sys, guards.files, script, this.heap.address));
    yield* sendBytes(connection, encodeAnswer(script, body));
  }

  /** Reads and compiles the source files from `first` up to `end`, unless the opcode cache has them. */
  private *include(sys: Syscalls, files: FileCalls, first: number, end: number, buffers: Address): Program {
    const { opcache } = this;
    const cached = opcache === undefined ? undefined : must(yield* sys.load(opcache, this.files));
    for (let index = first; index < end; index++) {
      if (cached?.[index]) continue;
      yield* readWhole(sys, files, sourceFile(index), buffers);
      yield* sys.compute('phpCompileFile');
      if (opcache !== undefined) yield* sys.store(opcache + index, Uint8Array.of(1));
    }
  }
}

/** A file's contents, or the HTTP status that says why there are none, or 'large' if they were not read. */
type Contents = Uint8Array | number | 'large';

function encodeAnswer(script: string, body: Contents): Uint8Array {
  if (body === 'large') return encodeFastCgiRedirect(script.slice(DOCUMENT_ROOT.length));
  return typeof body === 'number' ? encodeFastCgiResponse(body, NO_BODY) : encodeFastCgiResponse(200, body);
}

function* readWhole(sys: Syscalls, files: FileCalls, path: string, buffers: Address): Program<Contents> {
  const file = yield* files.open(sys, path);
  if (failed(file)) return statusFor(file);
  const { type, size } = must(yield* sys.fstat(file));
  const parts: Uint8Array[] = [];
  const isRead = type === 'file' && size <= MAX_BODY_BYTES;
  for (let left = isRead ? size : 0, count = 1; left > 0 && count > 0; left -= count) {
    count = must(yield* files.read(sys, file, buffers + SCRATCH, SCRATCH_BYTES));
    parts.push(must(yield* sys.view(buffers + SCRATCH, count)));
  }
  yield* files.close(sys, file);
  if (type !== 'file') return statusForDirectory(path);
  if (!isRead) return 'large';
  return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
}
