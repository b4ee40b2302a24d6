/** Describes a result's figure in Vega-Lite: lines over a numeric axis, else bars, with the paper's points over them. */
import type { TopLevelSpec } from 'vega-lite';
import { measurementOf, type LoadPoint, type Measurement, type Result } from '../experiments/result/result.js';
import { layOut, type Mark } from './curves.js';
import { xEncoding, yEncoding } from './figure-scales.js';
import { counted, showUnit } from './numbers.js';

/** Okabe and Ito's palette, which colour-blind readers can tell apart, less its faint yellow. */
export const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#555555'];
/** One fewer than the colours, so that a pair of the two does not recur for 42 curves. */
export const SHAPES = ['circle', 'square', 'triangle-up', 'diamond', 'triangle-down', 'cross'];
const INK = '#222222';
/** What lwclab itself gives. Only a simulated result is ever drawn with the paper's points, and so with this label. */
const OURS = 'simulated';
const PAPER = 'measured (paper)';

/** Vega-Lite leaves fill opacity out of a legend's symbols, so the hollow one is filled with white. */
const SOURCE_LEGEND = {
  symbolFillColor: { expr: `datum.value === '${PAPER}' ? 'white' : '${INK}'` },
  symbolStrokeColor: INK,
};

export const CONFIG = {
  font: 'DejaVu Sans, Verdana, sans-serif',
  aria: false,
  view: { stroke: null },
  title: { anchor: 'start', fontSize: 14, subtitleFontSize: 10.5, subtitleColor: '#555555', offset: 12, limit: 760 },
  axis: { labelFontSize: 11, titleFontSize: 11.5, titleFontWeight: 'normal', titlePadding: 8, gridColor: '#e8e8e8' },
  axisX: { grid: false },
  legend: { title: null, labelFontSize: 11, labelLimit: 420, rowPadding: 4, symbolLimit: 42, layout: { margin: 20 } },
};

type Layer = Record<string, unknown>;

interface Datum extends Pick<Mark, 'curve' | 'label' | 'position'> {
  readonly source: string;
  readonly measured?: boolean;
  readonly mean: number;
  readonly low?: number;
  readonly high?: number;
}

function datumOf({ curve, label, position }: Mark, source: string, mean: number, stddev: number | null): Datum {
  return {
    curve,
    label,
    position,
    source,
    mean,
    ...(stddev && { low: Math.max(0, mean - stddev), high: mean + stddev }),
  };
}

const only = (source: string): Layer => ({ transform: [{ filter: { field: 'source', equal: source } }] });

const ours = (measured: boolean): Layer => ({
  transform: [{ filter: `datum.source === '${OURS}' && ${measured ? '' : '!'}datum.measured` }],
});

function errorBars(stroke: Layer): Layer {
  return {
    transform: [{ filter: 'isValid(datum.low)' }],
    mark: { type: 'rule', strokeWidth: 1.2, clip: false },
    encoding: { y: { field: 'low' }, y2: { field: 'high' }, stroke },
  };
}

function lineLayers(curves: string[], withPaper: boolean, withMeasured: boolean): Layer[] {
  const byCurve = (range: string[]): Layer => ({ field: 'curve', type: 'nominal', scale: { domain: curves, range } });
  const bySource = (range: number[]): Layer => ({
    field: 'source',
    type: 'ordinal',
    scale: { domain: [OURS, PAPER], range },
    legend: withPaper ? SOURCE_LEGEND : null,
  });
  const colour = byCurve(COLOURS);
  const markers = {
    stroke: colour,
    fill: colour,
    shape: byCurve(SHAPES),
    fillOpacity: bySource([1, 0]),
    size: bySource([28, 150]),
  };
  return [
    { ...ours(false), mark: { type: 'line', strokeWidth: 1.5 }, encoding: { stroke: colour } },
    ...(withMeasured
      ? [{ ...ours(true), mark: { type: 'line', strokeWidth: 1.5, strokeDash: [5, 3] }, encoding: { stroke: colour } }]
      : []),
    errorBars(colour),
    { mark: { type: 'point', opacity: 1, strokeWidth: 1.2 }, encoding: markers },
  ];
}

function barLayers(curves: string[], withPaper: boolean, floor: number, grouped: boolean): Layer[] {
  const fill = {
    field: 'curve',
    type: 'nominal',
    scale: { domain: curves, range: COLOURS },
    ...(!grouped && { legend: null }),
  };
  const paper = {
    ...only(PAPER),
    mark: { type: 'point', size: 90, fill: 'white', stroke: INK, strokeWidth: 1.5, opacity: 1 },
    encoding: { shape: { field: 'source', type: 'nominal', scale: { range: ['diamond'] } } },
  };
  return [
    { ...only(OURS), mark: { type: 'bar', stroke: 'white' }, encoding: { y2: { datum: floor }, fill } },
    errorBars({ value: INK }),
    ...(withPaper ? [paper] : []),
  ];
}

function subtitleOf(result: Result, data: readonly Datum[], asBars: boolean): string[] {
  const runs = new Set(result.points.map(({ config }) => Number(config.runs)));
  const [first] = runs;
  const repeats = runs.size > 1 ? 'mean of the runs' : first === 1 ? 'one run' : `mean of ${counted(first!, 'run')}`;
  const paper = data.some(({ source }) => source === PAPER) ? ' Hollow markers: measured in the paper.' : '';
  const notes = [
    data.some(({ low }) => low !== undefined) && 'Error bars: ±1 standard deviation.',
    result.points.some(({ config }) => config.costs) && 'Costs differ from the shipped profile.',
  ];
  const sources = {
    simulated: `${asBars ? 'Bars' : 'Lines'}: simulated,`,
    measured: `${asBars ? 'Bars' : 'Lines'}: measured with real load,`,
    mixed: asBars
      ? 'Bars: simulated unless marked as measured;'
      : 'Solid lines: simulated; dashed: measured with real load;',
  };
  return [`${sources[result.source]} ${repeats}.${paper}`, notes.filter(Boolean).join(' ')].filter(Boolean);
}

export function figureSpec(result: Result): TopLevelSpec {
  const layout = layOut(result);
  const { marks } = layout;
  const isTime = marks.every(({ point }) => point.value);
  const plotted = ({ point }: Mark): Measurement =>
    isTime ? measurementOf(point) : { ...(point as LoadPoint).throughput, unit: 'req/s' };
  const data = marks.flatMap((mark) => {
    const { mean, stddev } = plotted(mark);
    const own = { ...datumOf(mark, OURS, mean, stddev), measured: mark.point.source === 'measured' };
    return mark.paper ? [own, datumOf(mark, PAPER, mark.paper.value, mark.paper.stddev)] : [own];
  });

  const curves = [...new Set(marks.map((mark) => mark.curve))];
  const withPaper = marks.some((mark) => mark.paper);
  const asBars = marks.some((mark) => mark.position === undefined);
  const grouped = asBars && layout.axis !== undefined;
  const quantity = `${isTime ? 'Time' : 'Throughput'} (${showUnit(plotted(marks[0]!).unit)})`;
  const { y, floor } = yEncoding(
    quantity,
    data.map((datum) => datum.mean),
    isTime,
  );
  const xOffset = { field: 'curve', type: 'nominal', scale: { domain: curves } };
  return {
    title: { text: result.experiment.title ?? result.experiment.name, subtitle: subtitleOf(result, data, asBars) },
    width: asBars ? Math.min(520, 140 + 70 * marks.length) : 520,
    height: 300,
    padding: 10,
    background: 'white',
    config: CONFIG,
    data: { values: data },
    encoding: { x: xEncoding(layout, asBars), y, ...(grouped && { xOffset }) },
    layer: asBars
      ? barLayers(curves, withPaper, floor, grouped)
      : lineLayers(curves, withPaper, result.source !== 'simulated'),
  } as unknown as TopLevelSpec;
}
