/** Getting past bytes that a client sends and that no server has a use for. */
import { must, type Program } from '../../kernel-sim/kernel/api.js';
import { BodySkipper } from '../../protocols/http/body.js';
import { MAX_HEAD_BYTES, type Request } from '../../protocols/http/request.js';
import { INCOMPLETE, MALFORMED } from '../../protocols/http/syntax.js';
import { REQUEST, SCRATCH, SCRATCH_BYTES } from './buffers.js';
import { type Connection, PlainConnection, type SessionResources } from './connection.js';

/**
 * Reads to the end of a request, of which the buffer holds the first `filled` bytes or more, and leaves its head where
 * it is. Returns what was read beyond it, which fits in the buffer.
 */
export function* skipBody(
  connection: Connection,
  { headLength, bodyLength }: Request,
  filled: number,
): Program<Uint8Array | 'malformed' | 'closed'> {
  const { sys, buffers } = connection.resources;
  const body = new BodySkipper(bodyLength);
  let bytes = must(yield* sys.load(buffers + REQUEST + headLength, filled - headLength));
  for (;;) {
    const end = body.push(bytes);
    if (end !== INCOMPLETE) return end === MALFORMED ? 'malformed' : bytes.subarray(end);
    const count = yield* connection.receive(buffers + SCRATCH, MAX_HEAD_BYTES);
    if (count === 0) return 'closed';
    bytes = must(yield* sys.load(buffers + SCRATCH, count));
  }
}

/** Stops sending, and reads until the client closes. To close with bytes unread is a reset, which can lose the answer. */
export function* linger(resources: SessionResources): Program {
  yield* resources.sys.shutdown(resources.socket);
  const raw = new PlainConnection(resources);
  while ((yield* raw.receive(resources.buffers + SCRATCH, SCRATCH_BYTES)) > 0);
}
