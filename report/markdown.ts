import type { Table } from './tables.js';

/** The cells are Markdown already. */
export function markdownTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Keeps text from being read as Markdown or HTML. */
export const escapeMarkdown = (plain: string): string =>
  plain
    .replace(/[\\`*_[\]<>|&~#$]/g, '\\$&')
    .replace(/^(\d*)([-+=]|(?<=\d)[.)](?= ))/, '$1\\$2')
    .replace(/\p{Cc}/gu, ' ');

export function markdownOf({ columns, rows }: Table): string {
  const lines = [
    columns.map(({ heading }) => escapeMarkdown(heading)),
    columns.map(({ numeric }) => (numeric ? '--:' : '---')),
    ...rows.map((cells) => cells.map(escapeMarkdown)),
  ];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
