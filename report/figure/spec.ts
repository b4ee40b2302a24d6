/** Describes a chart in Vega-Lite. One unit is one point of print. */
import type { TopLevelSpec } from 'vega-lite';
import { UNNAMED } from '../plot/curves.js';
import { LEGEND_ENTRY, layersOf, MAX_CURVES, PAPER, type Datum } from './marks.js';
import { categoryAxis, LABEL_SIZE, metricAxis, nines, percentileAxis, settingAxis, TITLE_SIZE } from './scales.js';
import type { Encoding, Span, Tick } from './scales.js';
import { wrapName, wrapText } from './text.js';
import { describeReading } from '../plot/chart-tables.js';
import { withUnit, type Chart } from '../plot/chart.js';
import { spreadOf } from '../plot/notes.js';
import type { Reading } from '../plot/readings.js';

/** A column and the text block of the USENIX and ACM two-column formats: 3.33 and 7 inches. */
const WIDTHS = { one: 240, two: 504 };
const MARGIN = 2;
const PANEL_GAP = 12;
const MAX_BAR_WIDTH = 56;
const HEADING_SIZE = 9;
/** About what the y axis takes, with its title. */
const AXIS_ROOM = 40;

const GRID = '#e0e0e0';
/** A ratio of one gets a darker line. */
const PARITY_GRID = { condition: { test: 'datum.value === 1', value: '#666666' }, value: GRID };

export const FONT = 'DejaVu Sans, Verdana, sans-serif';

const CONFIG = {
  font: FONT,
  lineBreak: '\n',
  view: { stroke: null },
  title: {
    anchor: 'start',
    frame: 'bounds',
    fontSize: HEADING_SIZE,
    subtitleFontSize: LABEL_SIZE,
    subtitleColor: '#444444',
    offset: 8,
    aria: false,
  },
  axis: {
    labelFontSize: LABEL_SIZE,
    labelSeparation: 4,
    labelFlush: false,
    titleFontSize: TITLE_SIZE,
    titleFontWeight: 'normal',
    tickSize: 3,
    tickWidth: 0.5,
    tickRound: false,
    domainWidth: 0.5,
    gridWidth: 0.5,
    gridColor: GRID,
    translate: 0,
    aria: false,
  },
  axisX: { grid: false },
  header: { labelFontSize: TITLE_SIZE, labelPadding: 4, title: null },
  legend: {
    orient: 'bottom',
    offset: 6,
    labelFontSize: LABEL_SIZE,
    labelLimit: 0,
    labelOffset: 3,
    titleFontSize: LABEL_SIZE,
    titleFontWeight: 'normal',
    titleLimit: 0,
    titlePadding: 3,
    symbolSize: 36,
    symbolOpacity: 1,
    symbolLimit: MAX_CURVES,
    columnPadding: 8,
    rowPadding: 2,
    aria: false,
    layout: { bottom: { direction: 'vertical', margin: 3 } },
  },
};

/** How the panels share the figure's width. */
export interface Frame {
  readonly width: number;
  readonly columns: number;
  readonly panelWidth: number;
  readonly panelHeight: number;
}

const panelsOf = ({ readings }: Chart): string[] => [...new Set(readings.map(({ panel }) => panel))];

/** Its panels are a little too wide: what the axes take is known only once they are drawn. */
export function frameOf(chart: Chart): Frame {
  const width = WIDTHS[chart.choices.width ?? 'two'];
  const panels = panelsOf(chart).length;
  const columns = width === WIDTHS.one ? (panels > 3 ? 2 : 1) : panels === 4 ? 2 : Math.min(panels, 3);
  const panelHeight = panels === 1 ? (width === WIDTHS.one ? 130 : 190) : panels > columns ? 100 : 130;
  return { width, columns, panelWidth: Math.floor(width / columns), panelHeight };
}

interface Placement {
  readonly x: Encoding;
  xOf(reading: Reading): string | number;
}

function placeAlongX({ kind, axis, readings, across, metric, quantity }: Chart, room: Omit<Span, 'title'>): Placement {
  const span = { ...room, title: axis?.title ?? '' };
  if (kind === 'cdf' || kind === 'trade-off') {
    const xOf = (reading: Reading): number => reading.across ?? reading.value;
    const title = across ? withUnit(across) : quantity;
    return { x: metricAxis({ ...span, title }, readings.map(xOf), [], !!(across ?? metric).isTime).encoding, xOf };
  }
  const ordered = kind === 'bars' ? readings : readings.toSorted((a, b) => a.position! - b.position! || 0);
  if (kind === 'tail')
    return { x: percentileAxis(span, ordered.at(-1)!.position!), xOf: ({ position }) => nines(position!) };
  if (kind === 'bars' || ordered.at(-1)!.position === Infinity) {
    const { encoding, show } = categoryAxis(span, [...new Set(ordered.map(({ label }) => label))]);
    return { x: encoding, xOf: ({ label }) => show(label) };
  }
  const ticks: Tick[] = [...new Map(ordered.map(({ position, label }) => [position!, label]))];
  return { x: settingAxis(span, ticks, axis!.unit), xOf: ({ position }) => position! };
}

function yAxisOf(
  { kind, readings, quantity, metric, baseline, choices }: Chart,
  length: number,
): ReturnType<typeof metricAxis> {
  if (kind === 'cdf') return metricAxis({ title: 'Requests answered (%)', length }, [100], [], false);
  const spans = readings.flatMap((reading) => (reading.paper ? [reading, reading.paper] : [reading]));
  const [values, tops] = [spans.map(({ value }) => value), spans.map(({ high = 0 }) => high)];
  return metricAxis(
    { title: quantity, length, scale: choices.yScale, floats: baseline !== undefined && kind !== 'bars' },
    values,
    tops,
    !!metric.isTime || baseline !== undefined,
  );
}

function titleOf(chart: Chart, room: number): Encoding {
  const spread = spreadOf(chart);
  const [source, ...others] = chart.notes;
  const sentences = [
    source,
    chart.readings.some(({ paper }) => paper) && 'Hollow markers: measured in the paper.',
    spread && `${chart.readings.some(({ low }) => low !== undefined) ? 'Error' : 'Their error'} bars: ${spread}.`,
    ...others,
  ];
  const notes = wrapText(sentences.filter(Boolean).join(' '), room, LABEL_SIZE).split('\n');
  if (chart.title === undefined)
    return { text: notes, fontSize: LABEL_SIZE, fontWeight: 'normal', color: CONFIG.title.subtitleColor };
  return { text: wrapText(chart.title, room, HEADING_SIZE, true).split('\n'), subtitle: notes };
}

export function figureSpec(chart: Chart, { width, columns, panelWidth, panelHeight }: Frame): TopLevelSpec {
  const { kind, readings } = chart;
  const length = Math.min(panelWidth, (width - AXIS_ROOM) / columns);
  const { x, xOf } = placeAlongX(chart, { length, scale: chart.choices.xScale });
  const { encoding: y, floor } = yAxisOf(chart, panelHeight);
  const legendRoom = width - AXIS_ROOM - 2 * PANEL_GAP;
  const showPanel = (panel: string): string => wrapName(panel, length, TITLE_SIZE);
  const panels = panelsOf(chart).filter(Boolean).map(showPanel);

  const data = readings.flatMap((reading, index): Datum[] => {
    const place = {
      curve: wrapName(reading.curve, legendRoom - LEGEND_ENTRY, LABEL_SIZE),
      ...(reading.panel && { panel: showPanel(reading.panel) }),
      x: xOf(reading),
      order: Math.min(reading.position ?? index, Number.MAX_SAFE_INTEGER),
    };
    const height = ({ value, low, high }: Reading['paper'] & {}): Pick<Datum, 'y' | 'low' | 'high'> =>
      kind === 'cdf'
        ? { y: reading.position! }
        : { y: value, ...(low !== undefined && { low: Math.max(floor, low), high }) };
    const own = {
      ...place,
      source: reading.sample.point.source,
      ...height(reading),
      description: describeReading(chart, reading),
    };
    if (!reading.paper) return [own];
    const description = `${describeReading(chart, { ...reading, low: undefined, high: undefined, ...reading.paper })}, in the paper`;
    return [own, { ...place, source: PAPER, ...height(reading.paper), description }];
  });

  const bars = kind === 'bars';
  const namedByAxis = bars && readings.every(({ curve, label }) => curve === label);
  const curves = [...new Set(data.map(({ curve }) => curve))];
  const legend =
    namedByAxis || readings.every(({ curve }) => curve === UNNAMED)
      ? undefined
      : { title: chart.legend ?? null, room: legendRoom };
  const barsInRow = new Set(readings.map(({ label }) => label)).size * (namedByAxis ? 1 : curves.length);
  const gap = Math.max(0.3, 1 - (barsInRow * MAX_BAR_WIDTH) / length);
  const panel = {
    width: panelWidth,
    height: panelHeight,
    encoding: {
      x: {
        field: 'x',
        ...x,
        ...(bars && { scale: { ...(x.scale as object), paddingInner: gap, paddingOuter: gap / 2 } }),
      },
      y: {
        field: 'y',
        ...y,
        ...(chart.baseline !== undefined && { axis: { ...(y.axis as object), gridColor: PARITY_GRID } }),
      },
      ...(bars &&
        !namedByAxis && {
          xOffset: { field: 'curve', type: 'nominal', scale: { domain: curves, paddingInner: 0.08 } },
        }),
    },
    layer: layersOf(data, { bars, floor, legend }),
  };
  // A shared x axis would be drawn under the gaps of the last row too.
  const isRagged = panels.length % columns > 0;
  const facet = { field: 'panel', type: 'nominal', sort: panels, title: null };
  return {
    $schema: 'https://vega.github.io/schema/vega-lite/v6.json',
    title: titleOf(chart, width - 4 * MARGIN),
    padding: MARGIN,
    background: 'white',
    config: CONFIG,
    data: { values: data },
    ...(panels.length > 0
      ? {
          facet,
          columns,
          spacing: PANEL_GAP,
          spec: panel,
          ...(isRagged && { resolve: { axis: { x: 'independent' } } }),
        }
      : panel),
  } as unknown as TopLevelSpec;
}
