/** Reads a YAML or JSON file into plain data that remembers its lines. Every scalar stays text, as it was typed. */
import { readFileSync, statSync } from 'node:fs';
import { isMap, isScalar, LineCounter, parseDocument, visit, type Document, type Node } from 'yaml';
import { InputError, reasonOf } from './input-error.js';

export const MAX_FILE_BYTES = 256 * 1024;
const MAX_ALIASES = 100;

export interface LocatedDocument {
  readonly data: unknown;
  /** `file:line` of the key at `path`, or of the nearest key above it. */
  locate(path: readonly PropertyKey[]): string;
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

export function readText(file: string, maxBytes = MAX_FILE_BYTES): string {
  let bytes: Uint8Array;
  try {
    const stats = statSync(file);
    if (stats.isDirectory()) throw new Error('it is a folder');
    if (stats.isCharacterDevice()) throw new Error('it is a device');
    if (stats.size > maxBytes) throw new Error(`it is larger than the limit of ${maxBytes / 1024} KiB`);
    bytes = readFileSync(file);
  } catch (error) {
    throw new InputError(`cannot read ${file}: ${reasonOf(error)}`);
  }
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`${file}: this is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  }
}

/** Plain objects would lose these keys without a word. */
function checkKeys(document: Document, lineAt: (offset: number) => string): void {
  visit(document, {
    Map(_, map) {
      const seen = new Set<unknown>();
      for (const { key } of map.items) {
        const where = (): string => lineAt(((key as Node | null) ?? map).range![0]);
        if (!isScalar(key) || key.value === '__proto__') throw new InputError(`${where()}: this cannot be a key.`);
        if (seen.has(key.value)) throw new InputError(`${where()}: "${key.source}" is given twice. Keep one.`);
        seen.add(key.value);
      }
    },
  });
}

function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    if (!pair) break;
    offset = (pair.key as Node).range![0];
    node = pair.value;
  }
  return offset;
}

export function parseLocated(text: string, file: string): LocatedDocument {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const options = { schema: 'failsafe', merge: true, uniqueKeys: false, prettyErrors: false, lineCounter } as const;
  try {
    // Text pasted from a web page or a PDF often has no-break spaces, which YAML does not take for spaces.
    const source = text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
    const document = parseDocument(source, options);
    const problem = document.errors[0] ?? document.warnings[0];
    if (problem) {
      const cause = problem.code === 'MULTIPLE_DOCS' ? 'A second document starts here' : problem.message;
      const [offset] = problem.pos;
      const excerpt = source.slice(offset, offset + 30).split('\n')[0];
      const place = excerpt ? ` at ${JSON.stringify(excerpt)}` : '';
      throw new InputError(`${lineAt(offset)}: cannot read this as YAML or JSON${place}. ${cause}.`);
    }
    checkKeys(document, lineAt);
    return { data: document.toJS({ maxAliasCount: MAX_ALIASES }), locate: (path) => lineAt(offsetOf(document, path)) };
  } catch (error) {
    // The parser throws on a bad alias, on too many of them, and on nesting that overflows the stack.
    throw error instanceof InputError ? error : new InputError(`${file}: ${(error as Error).message}`);
  }
}

export function readLocated(file: string): LocatedDocument {
  return parseLocated(readText(file), file);
}
