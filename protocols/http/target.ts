/**
 * Turns a request target (RFC 9112 section 3.2) into the path that it names. The authority is dropped,
 * since the servers have one site. Paths are UTF-8, and only `/` separates their segments.
 */
import { decodeText } from '../bytes.js';
import { spells } from './syntax.js';

const SCHEME_AND_AUTHORITY = /^https?:\/\/[^/?#@]+(?=[/?#]|$)/i;
/** A target without any of these is its own path. */
const NEEDS_WORK = /[^!-~]|[%?#]|\/[/.]|^[^/]/;

/** Load generators repeat one target, and comparing bytes is cheaper than making and hashing a new string. */
let lastPlainTarget = '/';

/** The decoded path, with no empty or dot segments; undefined if it is malformed or climbs out of the root. */
export function parseTarget(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (spells(bytes, start, end, lastPlainTarget)) return lastPlainTarget;
  const target = decodeText(bytes, start, end);
  if (target !== '' && !NEEDS_WORK.test(target)) return (lastPlainTarget = target);

  const local = target.replace(SCHEME_AND_AUTHORITY, '/');
  if (!local.startsWith('/') || /[ \t]/.test(target)) return undefined;
  // Decoding comes first, so that %2e%2e%2f cannot carry a dot segment past the check.
  const path = percentDecode(local.replace(/[?#].*/s, ''));
  return path === undefined || path.includes('\0') ? undefined : resolveDotSegments(path);
}

/** The query with its `?`, in printable ASCII, if the target has one. */
export function parseQuery(bytes: Uint8Array, start: number, end: number): string | undefined {
  return /^[^?#]*(\?[^#]*)/.exec(decodeText(bytes, start, end))?.[1]!.replace(/[^!-~]+/g, encodeURIComponent);
}

/** The target that `parseTarget` turns into `path`. */
export function encodePath(path: string): string {
  return encodeURI(path).replace(/[?#]/g, encodeURIComponent);
}

function percentDecode(path: string): string | undefined {
  if (path.includes('\ufffd')) return undefined; // The raw bytes were not UTF-8.
  try {
    return decodeURIComponent(path);
  } catch {
    return undefined;
  }
}

function resolveDotSegments(path: string): string | undefined {
  const kept: string[] = [];
  let isDirectory = false;
  for (const segment of path.split('/')) {
    isDirectory = segment === '' || segment === '.' || segment === '..';
    if (!isDirectory) kept.push(segment);
    else if (segment === '..' && kept.pop() === undefined) return undefined;
  }
  if (isDirectory) kept.push('');
  return `/${kept.join('/')}`;
}
