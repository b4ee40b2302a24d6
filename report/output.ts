/** Puts results, figures and the report on disk. */
import { mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, reasonOf } from '../experiments/input/input-error.js';
import type { Protection } from '../experiments/isolation/protection.js';
import { pointsCsv } from '../experiments/result/points-csv.js';
import type { Result } from '../experiments/result/result.js';
import { scorecardCsv, type Scorecard } from '../experiments/scorecard/scorecard.js';
import { reportPage, type DrawnResult } from './page.js';

/** Finished work could not be stored. */
export class OutputError extends Error {
  override name = 'OutputError';
}

const MAX_FOLDER_CHARACTERS = 60;

/** One harmless path component, whatever the name is. */
export function folderFor(name: string): string {
  const safe = name.replace(/[^\p{L}\p{N}._-]+/gu, '-').replace(/^[.-]+|[.-]+$/g, '');
  return [...safe].slice(0, MAX_FOLDER_CHARACTERS).join('') || 'run';
}

export const toJson = (document: unknown): string => `${JSON.stringify(document, null, 2)}\n`;

const scratchFileIn = (folder: string): string => join(folder, `.lwclab-${process.pid}.tmp`);

/** Makes a folder and proves that it takes files, so that no simulation is run for nothing. */
export function prepareFolder(folder: string): void {
  try {
    if (statSync(folder, { throwIfNoEntry: false })?.isFile()) throw new Error('it is a file');
    mkdirSync(folder, { recursive: true });
    writeFileSync(scratchFileIn(folder), '');
    rmSync(scratchFileIn(folder));
  } catch (error) {
    throw new InputError(`cannot write to the folder "${folder}": ${reasonOf(error)}. Choose another with --out.`);
  }
}

/** A reader sees the old file or the new one, never a part. */
export function store(folder: string, file: string, content: string | Buffer): void {
  try {
    writeFileSync(scratchFileIn(folder), content);
    renameSync(scratchFileIn(folder), join(folder, file));
  } catch (error) {
    rmSync(scratchFileIn(folder), { force: true });
    throw new OutputError(`cannot write ${join(folder, file)}: ${reasonOf(error)}`);
  }
}

/** Returns the figure as SVG. */
export async function writeResult(folder: string, result: Result): Promise<string> {
  store(folder, 'result.json', toJson(result));
  store(folder, 'points.csv', pointsCsv(result));
  // Vega is slow to load, and bad input should be refused without waiting for it.
  const { drawSvg, toPng } = await import('./figure.js');
  const svg = await drawSvg(result);
  store(folder, 'figure.svg', svg);
  store(folder, 'figure.png', toPng(svg));
  return svg;
}

/** Each experiment's folder must have been prepared. */
export async function writeReport(
  root: string,
  results: readonly Result[],
  scorecard: Scorecard,
  protection: Protection,
): Promise<void> {
  const drawn: DrawnResult[] = [];
  for (const result of results) {
    const folder = folderFor(result.experiment.name);
    drawn.push({ result, folder, svg: await writeResult(join(root, folder), result) });
  }
  store(root, 'scorecard.json', toJson(scorecard));
  store(root, 'scorecard.csv', scorecardCsv(scorecard));
  store(root, 'protection.json', toJson(protection));
  store(root, 'index.html', reportPage(drawn, scorecard, protection));
}
