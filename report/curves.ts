/** Lays a result out as curves over one x axis. The figure and the line on what limits it share this layout. */
import { settingAt } from '../experiments/definition/settings.js';
import type { BaseUnit } from '../experiments/input/units.js';
import type { PaperRow } from '../experiments/paper/data.js';
import { matchPaper } from '../experiments/paper/setups.js';
import { pointOf, type PointResult, type Result } from '../experiments/result/result.js';
import { axesOf, describePoint, showSetting } from '../experiments/sweep/axes.js';
import type { Point } from '../experiments/sweep/points.js';
import { showNumber } from './numbers.js';

export interface Mark {
  readonly curve: string;
  readonly label: string;
  /** The place on a numeric axis, in base units; may be Infinity. Absent on an axis of categories. */
  readonly position?: number;
  readonly point: PointResult;
  readonly paper?: PaperRow;
}

export interface Layout {
  /** Absent if nothing is swept: then each curve is one bar. */
  readonly axis?: { title: string; unit?: BaseUnit };
  readonly marks: readonly Mark[];
}

const TITLES: Readonly<Record<string, string>> = {
  sessionLength: 'Session length (requests per connection)',
  clients: 'Concurrent clients',
  rate: 'Offered load (req/s)',
  think: 'Think time',
  dirtyPages: 'Pages dirtied',
  opcache: 'Opcode cache',
  call: 'System call',
  document: 'Document size',
  'machine.cores': 'Cores',
};

/** A numeric axis is preferred, and then the longest. */
function chooseAxis(axes: readonly string[], points: readonly Point[]): string | undefined {
  if (axes.includes('call')) return 'call';
  const rank = (key: string): number =>
    (settingAt(key).type.unit ? points.length : 0) + new Set(points.map(({ config }) => config[key])).size;
  return axes.toSorted((a, b) => rank(b) - rank(a))[0];
}

function placeOn(key: string, result: PointResult, { config }: Point): Pick<Mark, 'label' | 'position'> {
  const value = config[key];
  if (key === 'call') return { label: String(result.x) };
  if (key === 'opcache') return { label: value ? 'cache' : 'no cache' };
  if (value === 'inf') return { label: '∞', position: Infinity };
  if (typeof value !== 'number') return { label: showSetting(config, key) };
  return {
    label: settingAt(key).type.unit === 'count' ? showNumber(value) : showSetting(config, key),
    position: value,
  };
}

export function layOut(result: Result): Layout {
  const points = result.points.map(pointOf);
  const axes = axesOf(points);
  const key = chooseAxis(axes, points);
  // The label of a call names its transfer size too.
  const others = axes.filter((axis) => axis !== key && !(key === 'call' && axis === 'transfer'));
  const rows = new Map(matchPaper(result).map(({ point, row }) => [point, row]));
  const suffix = (point: PointResult): string => (point.source === 'measured' ? ' (measured)' : '');
  const marks = result.points.map((point, index): Mark => ({
    curve: describePoint(points[index]!, others) + suffix(point),
    ...(key ? placeOn(key, point, points[index]!) : { label: point.series + suffix(point) }),
    point,
    paper: rows.get(point),
  }));
  return { marks, axis: key === undefined ? undefined : { title: TITLES[key] ?? key, unit: settingAt(key).type.unit } };
}
