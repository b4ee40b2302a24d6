/** Finds where a request's body ends (RFC 9112 sections 6.3 and 7.1). No server has a use for one, so nothing is kept. */
import { INCOMPLETE, MALFORMED, MAX_HEAD_BYTES } from './syntax.js';

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
/** Thirteen hexadecimal digits are the most that a double is sure to hold. */
const SIZE_LINE = /^0*([\da-f]{1,13})(?:[ \t]*;.*)?[ \t]*$/i;
const TRAILER_LINE = /^[\w!#$%&'*+.^`|~-]+:/;

type Expecting = 'size' | 'data' | 'end of data' | 'trailer' | 'nothing';

export class BodySkipper {
  private readonly isChunked: boolean;
  private expecting: Expecting;
  /** Data bytes still to come, in the body or in this chunk. */
  private remaining: number;
  private line = '';
  private afterCr = false;

  constructor(length: number | 'chunked') {
    this.isChunked = length === 'chunked';
    this.remaining = length === 'chunked' ? 0 : length;
    this.expecting = this.isChunked ? 'size' : length === 0 ? 'nothing' : 'data';
  }

  /** Takes the next bytes of the stream. Returns the offset in them at which the body ends, INCOMPLETE or MALFORMED. */
  push(bytes: Uint8Array): number {
    let at = 0;
    while (this.expecting !== 'nothing') {
      if (at === bytes.length) return INCOMPLETE;
      if (this.expecting === 'data') {
        const count = Math.min(this.remaining, bytes.length - at);
        at += count;
        this.remaining -= count;
        if (this.remaining === 0) this.expecting = this.isChunked ? 'end of data' : 'nothing';
      } else if (!this.takeLineByte(bytes[at++]!)) {
        return MALFORMED;
      }
    }
    return at;
  }

  /** Unlike in a head, only CRLF ends a line: readers that differ on a bare LF here differ on where the body ends. */
  private takeLineByte(byte: number): boolean {
    if (this.afterCr) return byte === LF && this.endLine();
    if (byte === CR) return (this.afterCr = true);
    this.line += String.fromCharCode(byte);
    const isText = byte === TAB || (byte >= 0x20 && byte !== 0x7f);
    return isText && this.expecting !== 'end of data' && this.line.length <= MAX_HEAD_BYTES;
  }

  private endLine(): boolean {
    const { line, expecting } = this;
    this.line = '';
    this.afterCr = false;
    if (expecting === 'end of data') {
      this.expecting = 'size';
    } else if (expecting === 'size') {
      const digits = SIZE_LINE.exec(line)?.[1];
      if (digits === undefined) return false;
      this.remaining = parseInt(digits, 16);
      this.expecting = this.remaining > 0 ? 'data' : 'trailer';
    } else if (line === '') {
      this.expecting = 'nothing';
    } else {
      return TRAILER_LINE.test(line);
    }
    return true;
  }
}
