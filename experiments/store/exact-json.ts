/** JSON that keeps Infinity and NaN, which plain JSON turns into null. */

export function toExactJson(data: unknown): string {
  return JSON.stringify(data, (_, value) =>
    typeof value === 'number' && !Number.isFinite(value) ? { $number: String(value) } : value,
  );
}

export function fromExactJson(text: string): unknown {
  return JSON.parse(text, (_, value) => (typeof value?.$number === 'string' ? Number(value.$number) : value));
}
