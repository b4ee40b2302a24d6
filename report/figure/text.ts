/** The figures' font, and how much room text takes in it. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { create, type Font } from 'fontkit';

const fileOf = (name: string): string => createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`);

/** DejaVu has ∞ and µ. */
export const FONT_FILES = { regular: fileOf('DejaVuSans'), bold: fileOf('DejaVuSans-Bold') };

const open = (file: string): Font => create(readFileSync(file)) as Font;
const FONTS = { regular: open(FONT_FILES.regular), bold: open(FONT_FILES.bold) };

/** Without kerning, which only narrows. */
export function textWidth(text: string, size: number, bold = false): number {
  const font = bold ? FONTS.bold : FONTS.regular;
  const advances = [...text].map((character) => font.glyphForCodePoint(character.codePointAt(0)!).advanceWidth);
  return (advances.reduce((total, advance) => total + advance, 0) * size) / font.unitsPerEm;
}

export const widestOf = (texts: readonly string[], size: number): number =>
  texts
    .flatMap((text) => text.split('\n'))
    .reduce((widest, line) => Math.max(widest, textWidth(line.trimEnd(), size)), 0);

/** Each keeps the space or the hyphen that ends it. */
export const wordsOf = (text: string): string[] => text.split(/(?<=[ -])/);

/** Breaks text into lines that fit `room`: between words, and inside a word only if it is wider than that. */
export function wrapText(text: string, room: number, size: number, bold = false): string {
  const fits = (line: string): boolean => textWidth(line.trimEnd(), size, bold) <= room;
  const lines = [''];
  for (const piece of wordsOf(text).flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (lines.at(-1) === '' || fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.join('\n');
}

/** Vega groups rows in plain objects, where a name such as `constructor` is taken. It trims the space again. */
export const wrapName = (name: string, room: number, size: number): string =>
  wrapText(name, room, size) + (name in Object.prototype ? ' ' : '');

/** The characters that a PNG or a PDF would show as empty boxes. */
export const missingGlyphs = (text: string): string[] =>
  [...new Set(text)].filter(
    (character) => character > ' ' && !FONTS.regular.hasGlyphForCodePoint(character.codePointAt(0)!),
  );
