/** The layers of a figure. A curve has a colour and a shape, so that it can be told from the others in greyscale. */
import { LABEL_SIZE, type Encoding } from './scales.js';
import { widestOf } from './text.js';

/** Okabe and Ito's palette, which colour-blind readers can tell apart, less its faint yellow. */
export const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#555555'];
/** One fewer than the colours, so that a pair of the two does not recur for 42 curves. */
export const SHAPES = ['circle', 'square', 'triangle-up', 'diamond', 'triangle-down', 'cross'];
export const MAX_CURVES = COLOURS.length * SHAPES.length;
export const PAPER = 'measured (paper)';
const INK = '#222222';
/** Shapes of one size would differ in area, and a square would hide a circle at the same place. */
const MARKER_SIZE = { expr: "{circle: 28, square: 16}[scale('shape', datum.curve)] || 28" };
/** What a legend's symbol and the gap after its label take. */
export const LEGEND_ENTRY = 22;

/** One row of the figure's data. */
export interface Datum {
  readonly curve: string;
  readonly panel?: string;
  readonly source: 'simulated' | 'measured' | typeof PAPER;
  readonly x: string | number;
  readonly y: number;
  readonly low?: number;
  readonly high?: number;
  /** Its place along its curve. */
  readonly order: number;
  readonly description: string;
}

export interface Style {
  readonly bars: boolean;
  /** Where bars start. */
  readonly floor: number;
  /** Absent if the axis names the curves already. */
  readonly legend?: { readonly title: string | null; readonly room: number };
}

const from = (source: string): Encoding => ({ transform: [{ filter: { field: 'source', equal: source } }] });

/** As few rows as fit, evenly filled. */
function columnsFor(curves: readonly string[], room: number): number {
  const inOneRow = curves.reduce((total, curve) => total + widestOf([curve], LABEL_SIZE) + LEGEND_ENTRY, 0);
  if (inOneRow <= room) return curves.length;
  const fitting = Math.max(1, Math.floor(room / (widestOf(curves, LABEL_SIZE) + LEGEND_ENTRY)));
  return Math.ceil(curves.length / Math.ceil(curves.length / fitting));
}

export function layersOf(data: readonly Datum[], { bars, floor, legend }: Style): Encoding[] {
  const curves = [...new Set(data.map(({ curve }) => curve))];
  const has = (source: string): boolean => data.some((datum) => datum.source === source);
  const key = legend ? { title: legend.title, columns: columnsFor(curves, legend.room) } : null;
  const byCurve = (range: string[]): Encoding => ({
    field: 'curve',
    type: 'nominal',
    scale: { domain: curves, range },
    legend: key,
  });
  const [colour, shape] = [byCurve(COLOURS), byCurve(SHAPES)];
  const description = { field: 'description' };
  const line = (source: string, style: object): Encoding | false =>
    !bars &&
    has(source) && {
      ...from(source),
      mark: { type: 'line', strokeWidth: 1, strokeJoin: 'round', aria: false, ...style },
      encoding: { color: colour, order: { field: 'order' } },
    };
  const ours = { transform: [{ filter: { not: { field: 'source', equal: PAPER } } }] };
  const ink = bars ? { value: INK } : colour;
  // A legend is made for the paper's markers by giving them a scale of their own, with a single value.
  const paperKey = {
    title: null,
    symbolType: 'circle',
    symbolStrokeColor: INK,
    symbolFillColor: 'white',
    symbolStrokeWidth: 0.8,
  };
  const paperSize = { field: 'source', type: 'ordinal', scale: { range: [62, 62] }, legend: paperKey };
  return [
    bars && {
      ...ours,
      mark: { type: 'bar', opacity: 0.55, aria: false },
      encoding: { y2: { datum: floor }, color: colour },
    },
    line('simulated', {}),
    line('measured', { strokeDash: [4, 2] }),
    data.some(({ low }) => low !== undefined) && {
      transform: [{ filter: 'isValid(datum.low)' }],
      mark: { type: 'rule', strokeWidth: 0.8, aria: false },
      encoding: { y: { field: 'low' }, y2: { field: 'high' }, color: ink },
    },
    {
      ...ours,
      mark: { type: 'point', filled: true, opacity: 1, size: MARKER_SIZE, strokeWidth: 0 },
      encoding: { color: colour, shape, description },
    },
    has(PAPER) && {
      ...from(PAPER),
      mark: { type: 'point', opacity: 1, strokeWidth: 0.7 },
      encoding: { color: ink, shape, size: paperSize, description },
    },
  ].filter((layer) => layer !== false);
}
