import { relative, sep } from 'node:path';
import { defaultExclude, defineConfig } from 'vitest/config';
import { holdsPrograms, lowerGenerators } from './lowering/lower.ts';

// Worker threads and child processes load dist/, so these tests first bring it up to date.
const NEED_A_BUILD = [
  'cli/**/*.test.ts',
  'library/**/*.test.ts',
  'examples/*.test.ts',
  'scripts/*.test.ts',
  'lowering/same-runs.test.ts',
  'experiments/sweep/pool.test.ts',
];
// Only a guard against hangs: no test asserts on wall time.
const timeouts = { testTimeout: 180_000, hookTimeout: 180_000 };

/** The tests of the sources run them as the build leaves them. */
const lowering = {
  name: 'lowering',
  enforce: 'post',
  transform(code, id) {
    const path = relative(import.meta.dirname, id).replaceAll(sep, '/');
    return path.endsWith('.ts') && holdsPrograms(path) ? { code: lowerGenerators(code, path).code, map: null } : null;
  },
};

export default defineConfig({
  test: {
    // By default one core is left free, which on a machine with two doubles the time.
    maxWorkers: '100%',
    projects: [
      {
        plugins: [lowering],
        test: {
          name: 'source',
          include: ['**/*.test.ts'],
          exclude: [...defaultExclude, 'dist/**', ...NEED_A_BUILD],
          ...timeouts,
        },
      },
      { test: { name: 'built', include: NEED_A_BUILD, globalSetup: 'scripts/test-setup.js', ...timeouts } },
    ],
  },
});
