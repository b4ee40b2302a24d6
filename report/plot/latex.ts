/** A table as a LaTeX `tabular` that needs no package, and no font but Computer Modern. */
import type { CaptionedTable } from './chart-tables.js';

const SPELLINGS: Readonly<Record<string, string>> = {
  '\\': '\\textbackslash{}',
  '~': '\\textasciitilde{}',
  '^': '\\textasciicircum{}',
  '<': '\\textless{}',
  '>': '\\textgreater{}',
  '|': '\\textbar{}',
  '"': '\\texttt{"}',
  $: '$\\$$',
  µ: '$\\mu$',
  μ: '$\\mu$',
  '∞': '$\\infty$',
  '±': '$\\pm$',
  '×': '$\\times$',
  '–': '--',
};

function escapeLatex(text: string): string {
  // Braces break a ligature, and keep the line break before a row from taking a star or a bracket as its own.
  return text.replace(
    /[#%&_{}]|[*[`]|([-'])(?=\1)|[\\~^<>|"$µμ∞±×–]/g,
    (special) => SPELLINGS[special] ?? (/[#%&_{}]/.test(special) ? `\\${special}` : `{${special}}`),
  );
}

export function tableLatex({ caption, columns, rows, notes }: CaptionedTable): string {
  const line = (cells: readonly string[]): string => `  ${cells.map(escapeLatex).join(' & ')} \\\\`;
  const across = (text: string, size = ''): string =>
    `  \\multicolumn{${columns.length}}{l}{${size}${escapeLatex(text)}} \\\\`;
  const rule = '  \\hline';
  return [
    `\\begin{tabular}{${columns.map(({ numeric }) => (numeric ? 'r' : 'l')).join('')}}`,
    across(caption),
    rule,
    line(columns.map(({ heading }) => heading)),
    rule,
    ...rows.map(line),
    rule,
    ...notes.map((note) => across(note, '\\footnotesize ')),
    '\\end{tabular}\n',
  ].join('\n');
}
