/** Below this length a loop is faster than making the view that `set` needs. */
const SHORT = 48;

/** Copies `length` bytes. Both ranges must lie within their arrays. */
export function copyBytes(source: Uint8Array, from: number, length: number, target: Uint8Array, to: number): void {
  if (length === source.length) target.set(source, to);
  else if (length > SHORT) target.set(new Uint8Array(source.buffer, source.byteOffset + from, length), to);
  else for (let i = 0; i < length; i++) target[to + i] = source[from + i]!;
}
