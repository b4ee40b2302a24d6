/** Compiles the sources into dist/, lowers their generators, and copies their data files beside them. */
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { describeSources, DIST, filesUnder, isBuilt, ROOT, sourceFiles, STAMP } from './sources.js';

function removeOrphans(sources) {
  const known = new Set(sources);
  for (const output of filesUnder(DIST, '.')) {
    if (!known.has(output.replace(/\.(d\.ts|js)$/, '.ts'))) rmSync(join(DIST, output), { force: true });
  }
}

function copyDataFiles(sources) {
  for (const path of sources.filter((source) => !source.endsWith('.ts'))) {
    mkdirSync(dirname(join(DIST, path)), { recursive: true });
    copyFileSync(join(ROOT, path), join(DIST, path));
  }
}

async function lowerPrograms(sources) {
  const { holdsPrograms, lowerGenerators } = await import('../dist/lowering/lower.js');
  for (const source of sources.filter((path) => /(?<!\.d)\.ts$/.test(path))) {
    const path = source.replaceAll(sep, '/').replace(/ts$/, 'js');
    if (!holdsPrograms(path)) continue;
    writeFileSync(join(DIST, path), lowerGenerators(readFileSync(join(DIST, path), 'utf8'), path).code);
  }
}

/** Returns whether dist/ is up to date afterwards. The compiler's output goes to stderr, as stdout is for results. */
export async function buildIfStale() {
  if (isBuilt()) return true;
  console.error('Building…');
  // Taken first, so that an edit made while the compiler runs leaves the build stale.
  const description = describeSources();
  const sources = sourceFiles();
  removeOrphans(sources);
  copyDataFiles(sources);
  const tsc = join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc');
  const compiles = (project) =>
    spawnSync(process.execPath, [tsc, '-p', project], { cwd: ROOT, stdio: [0, 2, 2] }).status === 0;
  // The explorer's scripts are a project of their own, so that only they see the browser's globals.
  if (!['.', 'explorer/browser'].every(compiles)) return false;
  await lowerPrograms(sources);
  writeFileSync(STAMP, description);
  return true;
}
