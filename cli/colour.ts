import { styleText } from 'node:util';

/** Colours the outcomes in a terminal that takes colour. It goes by the words, so columns stay where they were. */
export function withColouredOutcomes(text: string): string {
  if (!process.stdout.isTTY || !process.stdout.hasColors()) return text;
  // The heading of a column of totals is the one "contained" that follows "KiB/session".
  return text.replace(/(?<= {2})(?<!KiB\/session {2})(contained|BREACHED)(?= {2}|$)/gm, (word) =>
    styleText(word === 'contained' ? 'green' : 'red', word),
  );
}
