/**
 * Response heads with the fields, order and sizes of Apache 2.4 and nginx 1.22, and a reader for simulated clients.
 * Dates are fixed, everything is text/html, and every body has a Content-Length: nothing is chunked or interim.
 */
import { concat, copy, encodeText, startsWith } from '../bytes.js';
import { statusText } from './status.js';
import {
  findColon,
  findLineEnd,
  INCOMPLETE,
  listHas,
  MALFORMED,
  MAX_HEAD_BYTES,
  nextLine,
  parseDecimal,
  parseVersion,
  SPACE,
  spellsAnyCase,
  trimEnd,
  trimStart,
  VERSION_BYTES,
} from './syntax.js';

export type Software = 'apache' | 'nginx';

const DATE = 'Date: Wed, 02 Nov 2016 12:00:00 GMT';
const LAST_MODIFIED = 'Last-Modified: Tue, 01 Nov 2016 12:00:00 GMT';
/** The same instant, in the Unix time that both servers put in an ETag. */
const MODIFIED_SECONDS = 1_478_001_600;

function apacheFields(isFile: boolean, length: number, keepAlive: boolean): string[] {
  const etag = `ETag: "${length.toString(16)}-${(MODIFIED_SECONDS * 1e6).toString(16)}"`;
  return [
    DATE,
    'Server: Apache/2.4.18 (lwclab)',
    ...(isFile ? [LAST_MODIFIED, etag, 'Accept-Ranges: bytes'] : []),
    `Content-Length: ${String(length)}`,
    ...(keepAlive ? ['Keep-Alive: timeout=5, max=1000', 'Connection: Keep-Alive'] : ['Connection: close']),
    'Content-Type: text/html',
  ];
}

function nginxFields(isFile: boolean, length: number, keepAlive: boolean): string[] {
  const etag = `ETag: "${MODIFIED_SECONDS.toString(16)}-${length.toString(16)}"`;
  const connection = keepAlive ? 'Connection: keep-alive' : 'Connection: close';
  return [
    'Server: nginx/1.22.1',
    DATE,
    'Content-Type: text/html',
    `Content-Length: ${String(length)}`,
    ...(isFile ? [LAST_MODIFIED, connection, etag, 'Accept-Ranges: bytes'] : [connection]),
  ];
}

const MEMO_ENTRIES = 256;
const memo = new Map<number, Uint8Array>();

/** The result may be shared with other callers, and must not be changed. */
export function encodeResponseHead(
  software: Software,
  status: number,
  contentLength: number,
  keepAlive: boolean,
): Uint8Array {
  const key = (contentLength * 1000 + status) * 4 + (software === 'apache' ? 2 : 0) + (keepAlive ? 1 : 0);
  let head = memo.get(key);
  if (head === undefined) {
    const fields = (software === 'apache' ? apacheFields : nginxFields)(status === 200, contentLength, keepAlive);
    if (status === 405) fields.push('Allow: GET, HEAD');
    head = encodeText(`HTTP/1.1 ${statusText(status)}\r\n${fields.join('\r\n')}\r\n\r\n`);
    if (memo.size === MEMO_ENTRIES) memo.clear();
    if (Number.isSafeInteger(key)) memo.set(key, head);
  }
  return head;
}

export type ResponseProgress = 'incomplete' | 'complete' | 'malformed';

const IN_HEAD = -1;

interface KnownHead {
  bytes: Uint8Array;
  status: number;
  bodyLength: number;
  keepAlive: boolean;
}

/** The last closing and keep-alive heads parsed. A run repeats them, and comparing is far cheaper than parsing. */
const knownHeads: (KnownHead | undefined)[] = [undefined, undefined];

/** Reads the responses to GETs, one at a time. After any answer but 'incomplete' it expects a new response. */
export class ResponseReader {
  status = 0;
  bodyLength = 0;
  keepAlive = false;

  /** Body bytes still to come, or IN_HEAD. */
  private remaining = IN_HEAD;
  /** Held only while a head is split, so an idle reader owns no buffer. */
  private partialHead: Uint8Array | undefined = undefined;

  push(bytes: Uint8Array, start: number, end: number): ResponseProgress {
    if (this.remaining === IN_HEAD) {
      if (this.partialHead !== undefined) {
        bytes = concat([this.partialHead, bytes.subarray(start, end)]);
        start = 0;
        end = bytes.length;
        this.partialHead = undefined;
      }
      const headEnd = this.readHead(bytes, start, Math.min(end, start + MAX_HEAD_BYTES));
      if (headEnd === INCOMPLETE && end - start < MAX_HEAD_BYTES) {
        this.partialHead = copy(bytes, start, end);
        return 'incomplete';
      }
      if (headEnd < 0) return 'malformed';
      this.remaining = this.bodyLength;
      start = headEnd;
    }

    const remaining = this.remaining - (end - start);
    this.remaining = remaining > 0 ? remaining : IN_HEAD;
    if (remaining > 0) return 'incomplete';
    return remaining === 0 ? 'complete' : 'malformed';
  }

  /** Returns the offset after the blank line, INCOMPLETE or MALFORMED. */
  private readHead(bytes: Uint8Array, start: number, end: number): number {
    for (const known of knownHeads) {
      if (known === undefined || !startsWith(bytes, start, end, known.bytes)) continue;
      this.status = known.status;
      this.bodyLength = known.bodyLength;
      this.keepAlive = known.keepAlive;
      return start + known.bytes.length;
    }
    const headEnd = this.parseHead(bytes, start, end);
    if (headEnd >= 0) {
      const { status, bodyLength, keepAlive } = this;
      knownHeads[keepAlive ? 0 : 1] = { bytes: copy(bytes, start, headEnd), status, bodyLength, keepAlive };
    }
    return headEnd;
  }

  private parseHead(bytes: Uint8Array, start: number, end: number): number {
    let lineEnd = findLineEnd(bytes, start, end);
    if (lineEnd < 0) return lineEnd;
    const code = start + VERSION_BYTES + 1;
    const codeEnd = code + 3;
    if (codeEnd > lineEnd || bytes[code - 1] !== SPACE) return MALFORMED;
    if (codeEnd < lineEnd && bytes[codeEnd] !== SPACE) return MALFORMED;
    const version = parseVersion(bytes, start, code - 1);
    const status = parseDecimal(bytes, code, codeEnd);
    if (version < 10 || version >= 20 || status < 200) return MALFORMED;

    let length: number | undefined;
    let close = false;
    let keepAlive = version > 10;
    for (;;) {
      const at = nextLine(bytes, lineEnd);
      lineEnd = findLineEnd(bytes, at, end);
      if (lineEnd < 0) return lineEnd;
      if (lineEnd === at) break;
      const colon = findColon(bytes, at, lineEnd);
      if (colon === MALFORMED || spellsAnyCase(bytes, at, colon, 'transfer-encoding')) return MALFORMED;
      if (spellsAnyCase(bytes, at, colon, 'content-length')) {
        if (length !== undefined) return MALFORMED;
        length = parseDecimal(bytes, trimStart(bytes, colon + 1, lineEnd), trimEnd(bytes, colon + 1, lineEnd));
      } else if (spellsAnyCase(bytes, at, colon, 'connection')) {
        close ||= listHas(bytes, colon + 1, lineEnd, 'close');
        keepAlive ||= listHas(bytes, colon + 1, lineEnd, 'keep-alive');
      }
    }
    if (length === undefined || length === MALFORMED) return MALFORMED;

    this.status = status;
    this.bodyLength = length;
    this.keepAlive = keepAlive && !close;
    return nextLine(bytes, lineEnd);
  }
}
