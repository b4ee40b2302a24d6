/** Turns a figure into a vector PDF of its own size, with its fonts embedded. */
import { buffer } from 'node:stream/consumers';
import PDFDocument from 'pdfkit';
import svgToPdf from 'svg-to-pdfkit';
import { FONT_FILES } from './text.js';
import { sizeOf } from './figure.js';

export function toPdf(svg: string): Promise<Buffer> {
  const { width, height } = sizeOf(svg);
  // With a fixed date, the same figure is the same bytes.
  const info = { Creator: 'lwclab', CreationDate: new Date(0) };
  const pdf = new PDFDocument({ size: [width, height], margin: 0, font: FONT_FILES.regular, pdfVersion: '1.4', info });
  for (const [name, file] of Object.entries(FONT_FILES)) pdf.registerFont(name, file);
  svgToPdf(pdf, svg, 0, 0, { width, height, fontCallback: (_family, bold) => (bold ? 'bold' : 'regular') });
  pdf.end();
  return buffer(pdf);
}
