import {
  type Address,
  type Call,
  failed,
  type Fd,
  must,
  type Program,
  type Span,
} from '../../kernel-sim/kernel/api.js';
import { cipherOrders } from '../../mechanisms/vaults/session-keys.js';
import { MAX_PLAINTEXT_BYTES, MAX_RECORD_BYTES, recordLength } from '../../protocols/tls/record.js';
import type { ServerEnd, TlsEvent } from '../../protocols/tls/server-end.js';
import { MASTER_SECRET, RECORDS_IN, RECORDS_OUT, SCRATCH, SCRATCH_BYTES } from './buffers.js';
import { after, type Connection, PlainConnection, type SessionResources } from './connection.js';

const NO_BYTES = new Uint8Array(0);

/** TLS over a socket. The handshake happens inside the first `receive`. */
export class TlsConnection implements Connection {
  private readonly raw: PlainConnection;
  /** The records that have been read, and how far they have been opened. */
  private records: Uint8Array = NO_BYTES;
  private opened = 0;
  /** Plaintext that did not fit in the last `receive`. */
  private unread: Uint8Array = NO_BYTES;

  constructor(
    readonly resources: SessionResources,
    private readonly tls: ServerEnd,
  ) {
    this.raw = new PlainConnection(resources);
  }

  *receive(address: Address, length: number): Program<number> {
    const { sys, buffers } = this.resources;
    while (this.unread.length === 0) {
      const { records, opened } = this;
      const size = recordLength(records, opened, records.length);
      if (size === 0) {
        const kept = records.length - opened;
        if (kept > 0) yield* sys.storeConstant(buffers + RECORDS_IN, records.subarray(opened));
        const count = yield* this.raw.receive(buffers + RECORDS_IN + kept, MAX_RECORD_BYTES - kept);
        if (count === 0) return 0;
        this.records = must(yield* sys.view(buffers + RECORDS_IN, kept + count));
        this.opened = 0;
        continue;
      }
      this.opened = size < 0 ? records.length : opened + size;
      const event = this.tls.receive(records, opened, this.opened);
      if (event.type === 'data') {
        yield* sys.compute('tlsRecord');
        yield* this.cipher(event.bytes.length, false);
        this.unread = event.bytes;
      } else if (!(yield* this.answer(event))) {
        return 0;
      }
    }
    const { unread } = this;
    const fits = unread.length <= length;
    this.unread = fits ? NO_BYTES : unread.subarray(length);
    yield* sys.storeConstant(address, fits ? unread : unread.subarray(0, length));
    return Math.min(length, unread.length);
  }

  *send(spans: readonly Span[]): Program<boolean> {
    const { sys } = this.resources;
    while (spans.length > 0) {
      const parts: Uint8Array[] = [];
      let length = 0;
      for (let index = 0; index < spans.length; index++) {
        const span = spans[index]!;
        const count = Math.min(span.length, MAX_PLAINTEXT_BYTES - length);
        if (count > 0) parts.push(must(yield* sys.view(span.address, count)));
        length += count;
      }
      spans = after(spans, length);
      yield* sys.compute('tlsRecord');
      yield* this.cipher(length, true);
      if (!(yield* this.transmit(this.tls.seal(parts)))) return false;
    }
    return true;
  }

  /** A file has to pass through memory to be sealed. The head shares a record with its start. */
  *sendFile(head: Span, file: Fd, start: number, size: number): Program<boolean> {
    const { sys, buffers } = this.resources;
    if (start > 0) yield* sys.seek(file, start);
    for (let before: Span | undefined = head; before || size > 0; before = undefined) {
      const count = yield* sys.read(file, buffers + SCRATCH, Math.min(size, SCRATCH_BYTES - (before?.length ?? 0)));
      if (failed(count) || (count === 0 && size > 0)) return false;
      const part = { address: buffers + SCRATCH, length: count };
      if (!(yield* this.send(before ? [before, part] : [part]))) return false;
      size -= count;
    }
    return true;
  }

  *finish(): Program {
    if (this.tls.established) yield* this.transmit(this.tls.closeNotify());
  }

  /** Does what a record of the handshake, or an alert, calls for. Returns whether to go on. */
  private *answer(event: TlsEvent): Program<boolean> {
    const { sys, socket, buffers, guards } = this.resources;
    if (event.type === 'error') yield* this.transmit(event.alert);
    if (event.type !== 'sign' && event.type !== 'send') return event.type === 'none';
    if (event.work) yield* sys.compute(event.work[0], event.work[1]);
    if (event.type === 'sign')
      return yield* this.transmit(this.tls.signed(yield* guards.signer!.sign(sys, event.message)));
    if (guards.keepsSessionKeys)
      yield* guards.signer!.order(sys, { task: 'keep', session: socket, bytes: event.secret });
    else yield* sys.storeConstant(buffers + MASTER_SECRET, event.secret);
    return yield* this.transmit(event.bytes);
  }

  /** Seals or opens one record of data. This is the only use of the session's keys. */
  private cipher(length: number, isSealing: boolean): Call<unknown> {
    const { sys, guards } = this.resources;
    return guards.keepsSessionKeys ? this.cipherInVault(length, isSealing) : sys.compute('tlsByte', length);
  }

  private *cipherInVault(length: number, isSealing: boolean): Program {
    const { sys, socket, guards } = this.resources;
    for (const order of cipherOrders(socket, length, isSealing)) yield* guards.signer!.order(sys, order);
  }

  private *transmit(records: Uint8Array): Program<boolean> {
    const address = this.resources.buffers + RECORDS_OUT;
    yield* this.resources.sys.storeConstant(address, records);
    return yield* this.raw.send([{ address, length: records.length }]);
  }
}
