/** The one HTTP/1.1 handler. Every server runs it, in a thread, a process, a context or a coroutine. */
import { must, type Program, type Span } from '../../kernel-sim/kernel/api.js';
import type { Work } from '../../kernel-sim/machine/profile.js';
import { MAX_HEAD_BYTES, type ParsedRequest, parseRequest, type Request } from '../../protocols/http/request.js';
import { encodeResponseHead, type Software } from '../../protocols/http/response.js';
import { TlsServer } from '../../protocols/tls/server.js';
import { plantedResponder } from '../faults/plant.js';
import type { Image } from '../image.js';
import type { ServerConfig } from '../site.js';
import { REQUEST, RESPONSE_HEAD } from './buffers.js';
import { type Connection, PlainConnection, type SessionResources } from './connection.js';
import { TlsConnection } from './tls-connection.js';

/** Sends a response and returns whether that worked, or sends nothing and returns the status of an error. */
export type Responder = (connection: Connection, request: Request) => Program<boolean | number>;

/** How one server differs from another in answering. */
export interface Personality {
  readonly software: Software;
  /** What it does for each request between system calls. */
  readonly work: readonly Work[];
  readonly respond: Responder;
}

/** Serves one connection until either side ends it. The caller closes the socket. */
export function* serveHttp(
  resources: SessionResources,
  personality: Personality,
  image: Image,
  config: ServerConfig,
): Program {
  const { sys, buffers } = resources;
  const connection: Connection = image.tls
    ? new TlsConnection(resources, new TlsServer(config.crypto, image.tls.certificate))
    : new PlainConnection(resources);
  yield* sys.touch(image.heap.address, image.heap.length);

  const respond = config.plant ? plantedResponder(config.plant, personality) : personality.respond;
  const input = buffers + REQUEST;
  let filled = 0;
  for (let open = true; open;) {
    let request: ParsedRequest = 'incomplete';
    for (let hasNew = filled > 0; request === 'incomplete'; hasNew = false) {
      const count = hasNew ? 0 : yield* connection.receive(input + filled, MAX_HEAD_BYTES - filled);
      if (count === 0 && !hasNew) return;
      filled += count;
      request = parseRequest(must(yield* sys.load(input, filled)), 0, filled);
    }
    config.onRequest?.();
    for (const work of personality.work) yield* sys.compute(work);

    // Where a request that cannot be framed ends is unknown, so its connection cannot go on.
    if (request.error !== undefined || request.bodyLength === 'chunked') {
      yield* sendError(connection, personality.software, request.error ?? 411, false);
      break;
    }
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    const outcome = isRead ? yield* respond(connection, request) : 405;
    const sent =
      typeof outcome === 'number'
        ? yield* sendError(connection, personality.software, outcome, request.keepAlive)
        : outcome;
    open = sent && request.keepAlive;

    const length = request.headLength + request.bodyLength;
    if (open && length !== filled) open = yield* discard(connection, length, filled);
    filled = Math.max(0, filled - length);
  }
  if (connection.finish) yield* connection.finish();
}

/** Drops the first `length` bytes of the stream, of which `filled` are in the buffer, and moves the rest to its front. */
function* discard(connection: Connection, length: number, filled: number): Program<boolean> {
  const { sys, buffers } = connection.resources;
  const input = buffers + REQUEST;
  if (filled > length) yield* sys.store(input, must(yield* sys.load(input + length, filled - length)));
  for (let left = length - filled; left > 0;) {
    const count = yield* connection.receive(input, Math.min(left, MAX_HEAD_BYTES));
    if (count === 0) return false;
    left -= count;
  }
  return true;
}

/** Puts a response's head in the connection's buffer, and returns where it is. */
export function* writeHead(
  connection: Connection,
  software: Software,
  status: number,
  length: number,
  keepAlive: boolean,
): Program<Span> {
  const { sys, buffers } = connection.resources;
  const head = encodeResponseHead(software, status, length, keepAlive);
  yield* sys.store(buffers + RESPONSE_HEAD, head);
  return { address: buffers + RESPONSE_HEAD, length: head.length };
}

function* sendError(connection: Connection, software: Software, status: number, keepAlive: boolean): Program<boolean> {
  return yield* connection.send([yield* writeHead(connection, software, status, 0, keepAlive)]);
}
