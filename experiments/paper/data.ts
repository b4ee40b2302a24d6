/** The paper's results. README.md in this folder gives their source. */
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { z } from 'zod';
import type { QuantityUnit } from '../result/result.js';

export interface PaperRow {
  /** The name of a built-in experiment. */
  readonly experiment: string;
  readonly series: string;
  /** As the data spells it: `16`, `inf`, `4K read`, `no cache`, or empty. */
  readonly x: string;
  readonly value: number;
  readonly stddev: number | null;
  readonly unit: QuantityUnit;
  /** Calibration may use `fit` rows only. */
  readonly role: 'fit' | 'check';
}

const ROW = z.object({
  figure: z.string(),
  series: z.string(),
  x: z.string(),
  value: z.coerce.number().positive(),
  stddev: z.union([z.literal('').transform(() => null), z.coerce.number()]),
  unit: z.enum(['req/s', 'us', 's']),
  role: z.enum(['fit', 'check']),
});

export function parsePaperRows(csv: string): PaperRow[] {
  const rows = ROW.array().parse(parse(csv, { columns: true, bom: true, skip_empty_lines: true }));
  return rows.map(({ figure, ...row }) => ({ experiment: /^\d/.test(figure) ? `figure-${figure}` : figure, ...row }));
}

/** The text of each data file. */
export const PAPER_CSV: readonly string[] = ['tables.csv', 'figures.csv'].map((file) =>
  readFileSync(new URL(file, import.meta.url), 'utf8'),
);

export const PAPER_ROWS: readonly PaperRow[] = PAPER_CSV.flatMap(parsePaperRows);
