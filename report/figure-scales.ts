/** Picks the scales of a figure from its data. */
import { formatQuantity } from '../experiments/input/units.js';
import type { Layout, Mark } from './curves.js';

/** Values that span more than this factor go on a logarithmic axis. */
const WIDE_RANGE = 40;
const MAX_TICKS = 10;

type Encoding = Record<string, unknown>;

const isWide = (positive: number[]): boolean => Math.max(...positive) / Math.min(...positive) > WIDE_RANGE;

/** Vega would label ticks in base units, so each gets its text from a table. */
function labelledTicks(ticks: [number, string][]): Encoding {
  const stride = Math.ceil(ticks.length / MAX_TICKS);
  const shown = ticks.filter((_, index) => index % stride === 0);
  const values = shown.map(([value]) => value);
  const labelExpr = `${JSON.stringify(shown.map(([, label]) => label))}[indexof(${JSON.stringify(values)}, datum.value)]`;
  return { values, labelExpr };
}

export function xEncoding({ axis, marks }: Layout, asBars: boolean): Encoding {
  const title = axis?.title ?? null;
  const ordered: Mark[] = asBars ? [...marks] : marks.toSorted((a, b) => a.position! - b.position!);
  const ticks = [...new Map(ordered.map(({ position, label }) => [position!, label]))];
  const positions = ticks.map(([position]) => position);
  if (asBars || positions.includes(Infinity)) {
    const domain = [...new Set(ordered.map((mark) => mark.label))];
    const labelAngle = domain.length * Math.max(...domain.map((label) => label.length)) > 64 ? -35 : 0;
    return { field: 'label', type: 'ordinal', title, scale: { domain }, axis: { labelAngle } };
  }
  const numeric = { field: 'position', type: 'quantitative', title };
  const positive = positions.filter((position) => position > 0);
  if (isWide(positive)) {
    const type = positions[0] === 0 ? { type: 'symlog', constant: positive[0]! / 2 } : { type: 'log' };
    return {
      ...numeric,
      title: `${title} (log scale)`,
      scale: { ...type, nice: false, padding: 16 },
      axis: labelledTicks(ticks),
    };
  }
  const unit = axis!.unit!;
  const inUnits = labelledTicks(positions.map((position) => [position, formatQuantity(position, unit)]));
  const ticksOfCounts = { tickCount: 5, ...(positions.every(Number.isInteger) && { tickMinStep: 1 }) };
  return {
    ...numeric,
    scale: { zero: false, nice: false, padding: 16 },
    axis: unit === 'count' ? ticksOfCounts : inUnits,
  };
}

/** Times that span a wide range go on a logarithmic axis, as in the paper. `floor` is where bars start. */
export function yEncoding(title: string, values: number[], isTime: boolean): { y: Encoding; floor: number } {
  const base = { field: 'mean', type: 'quantitative' };
  if (!isTime || Math.min(...values) <= 0 || !isWide(values)) {
    return { y: { ...base, title, axis: { tickCount: 7 } }, floor: 0 };
  }
  const lowest = Math.floor(Math.log10(Math.min(...values) / 1.2));
  const highest = Math.ceil(Math.log10(Math.max(...values)));
  const decades = Array.from({ length: highest - lowest + 1 }, (_, index) => Number(`1e${lowest + index}`));
  const scale = { type: 'log', domain: [decades[0], decades.at(-1)] };
  return {
    y: { ...base, title: `${title}, log scale`, scale, axis: { values: decades, format: ',~r' } },
    floor: decades[0]!,
  };
}
