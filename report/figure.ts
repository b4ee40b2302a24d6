/** Draws a result as SVG and PNG, with no browser and no system fonts. */
import { createRequire } from 'node:module';
import { Resvg } from '@resvg/resvg-js';
import { parse, View } from 'vega';
import { compile, type TopLevelSpec } from 'vega-lite';
import type { Result } from '../experiments/result/result.js';
import { figureSpec } from './figure-spec.js';

/** resvg drops all text unless it is handed font files. DejaVu has ∞ and µ. */
const FONT_FILES = ['DejaVuSans.ttf', 'DejaVuSans-Bold.ttf'].map((file) =>
  createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${file}`),
);
const PNG_ZOOM = 1.5;

/** Vega writes coordinates to sixteen digits. Only tags are touched, never the text between them. */
function shortenCoordinates(svg: string): string {
  return svg.replace(/<[^>]+>/g, (tag) => tag.replace(/(\.\d{2})\d+/g, '$1'));
}

export const drawSvg = (result: Result): Promise<string> => drawSpec(figureSpec(result));

export async function drawSpec(spec: TopLevelSpec): Promise<string> {
  const view = new View(parse(compile(spec).spec), { renderer: 'none' });
  try {
    return shortenCoordinates(await view.toSVG());
  } finally {
    view.finalize();
  }
}

export function toPng(svg: string): Buffer {
  const font = { fontFiles: FONT_FILES, loadSystemFonts: false, defaultFontFamily: 'DejaVu Sans' };
  return new Resvg(svg, { font, fitTo: { mode: 'zoom', value: PNG_ZOOM } }).render().asPng();
}
