import { stringify } from 'csv-stringify/sync';

export type Cell = string | number | boolean | null | undefined;

/** A spreadsheet would run text that starts like a formula. Numbers keep their minus sign. */
const asText = (text: string): string => (/^[=+\-@\t\r＝＋－＠]/.test(text) ? `'${text}` : text);

/** A header and a line for each row. The columns are the keys of all the rows. */
export function toCsv(
  rows: readonly Readonly<Record<string, Cell>>[],
  columns = [...new Set(rows.flatMap(Object.keys))],
): string {
  const lines = rows.map((row) => columns.map((column) => row[column]));
  return stringify([columns, ...lines], { cast: { string: asText, boolean: String } });
}
