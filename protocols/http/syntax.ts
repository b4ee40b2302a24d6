/**
 * The grammar that HTTP requests and responses share (RFC 9110 section 5, RFC 9112 section 2), scanned in place.
 * Obsolete line folding is left out: a folded line has no field name, so it is malformed.
 */

/** The longest head, from its first byte to the end of its blank line. */
export const MAX_HEAD_BYTES = 8192;

export const INCOMPLETE = -1;
export const MALFORMED = -2;

export const SPACE = 0x20;
const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const COMMA = 0x2c;
const ZERO = 0x30;
const COLON = 0x3a;

/** A table of the letters, the digits and `punctuation`, for `spanEnd`. */
export function alphanumericAnd(punctuation: string): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, code) => {
    const character = String.fromCharCode(code);
    return /[a-z\d]/i.test(character) || punctuation.includes(character) ? 1 : 0;
  });
}

export const TOKEN = alphanumericAnd("!#$%&'*+-.^_`|~");

/** Where the run of bytes that belong to `table` stops. */
export function spanEnd(bytes: Uint8Array, start: number, end: number, table: Uint8Array): number {
  let at = start;
  while (at < end && table[bytes[at]!] === 1) at++;
  return at;
}

/** The offset of the CRLF or bare LF that ends this line; INCOMPLETE; or MALFORMED if it holds a control character. */
export function findLineEnd(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) {
    const byte = bytes[at]!;
    // Literals, because V8 reloads a module's constants on every turn of this, the hottest loop.
    if (byte >= 0x20 && byte !== 0x7f) continue;
    if (byte === TAB) continue;
    if (byte === LF) return at;
    if (byte !== CR) return MALFORMED;
    if (at + 1 === end) return INCOMPLETE;
    return bytes[at + 1] === LF ? at : MALFORMED;
  }
  return INCOMPLETE;
}

export function nextLine(bytes: Uint8Array, lineEnd: number): number {
  return lineEnd + (bytes[lineEnd] === CR ? 2 : 1);
}

/** The offset of the colon after a field's name, or MALFORMED. */
export function findColon(bytes: Uint8Array, start: number, lineEnd: number): number {
  const at = spanEnd(bytes, start, lineEnd, TOKEN);
  return at > start && bytes[at] === COLON ? at : MALFORMED;
}

export function trimStart(bytes: Uint8Array, start: number, end: number): number {
  while (start < end && (bytes[start] === SPACE || bytes[start] === TAB)) start++;
  return start;
}

export function trimEnd(bytes: Uint8Array, start: number, end: number): number {
  while (end > start && (bytes[end - 1] === SPACE || bytes[end - 1] === TAB)) end--;
  return end;
}

/** Whether the bytes are exactly the ASCII `text`. */
export function spells(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  if (end - start !== text.length) return false;
  for (let i = 0; i < text.length; i++) if (bytes[start + i] !== text.charCodeAt(i)) return false;
  return true;
}

/** Whether bytes of a checked line spell `lowerCase` in any case. Folding confuses only controls with punctuation. */
export function spellsAnyCase(bytes: Uint8Array, start: number, end: number, lowerCase: string): boolean {
  if (end - start !== lowerCase.length) return false;
  for (let i = 0; i < lowerCase.length; i++) if ((bytes[start + i]! | 0x20) !== lowerCase.charCodeAt(i)) return false;
  return true;
}

/** Whether a comma-separated list has this member. */
export function listHas(bytes: Uint8Array, start: number, end: number, lowerCase: string): boolean {
  while (end - start >= lowerCase.length) {
    let comma = start;
    while (comma < end && bytes[comma] !== COMMA) comma++;
    if (spellsAnyCase(bytes, trimStart(bytes, start, comma), trimEnd(bytes, start, comma), lowerCase)) return true;
    start = comma + 1;
  }
  return false;
}

/** A run of decimal digits as a safe integer, or MALFORMED. */
export function parseDecimal(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit < 0 || digit > 9) return MALFORMED;
    value = value * 10 + digit;
  }
  return end > start && value <= Number.MAX_SAFE_INTEGER ? value : MALFORMED;
}

export const VERSION_BYTES = 'HTTP/1.1'.length;

/** `HTTP/1.1` as 11, and so on; or MALFORMED. */
export function parseVersion(bytes: Uint8Array, start: number, end: number): number {
  if (end - start !== VERSION_BYTES || !spells(bytes, start, start + 5, 'HTTP/')) return MALFORMED;
  const major = parseDecimal(bytes, start + 5, start + 6);
  const minor = parseDecimal(bytes, start + 7, end);
  return major < 0 || minor < 0 || !spells(bytes, start + 6, start + 7, '.') ? MALFORMED : major * 10 + minor;
}
