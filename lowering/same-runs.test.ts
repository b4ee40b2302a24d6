/** Here the sources run with V8's own generators, beside the build. */
import { expect, it } from 'vitest';
import { parseConfiguration } from '../experiments/definition/configuration.js';
import { serveHttp } from '../servers/http/handler.js';
import { simulateLoad } from '../testbed/simulate.js';

const built = (path: string) => import(new URL(`../dist/${path}`, import.meta.url).href);

it('compares generators with what the build makes of them', async () => {
  const lowered = await built('servers/http/handler.js');
  expect([serveHttp, lowered.serveHttp].map((it) => it.constructor.name)).toEqual(['GeneratorFunction', 'Function']);
});

it.each([
  'apache-threads,protocol=https,keyIsolation=lwc,monitor=process',
  'apache-fork,monitor=landlock,document=100KiB',
  'apache-lwc,protocol=https,monitor=lwc,resetEvery=2',
  'apache-prefork,isolation=warm-fork',
  'nginx,protocol=https,keyIsolation=pkey,keyScope=session',
  'nginx,isolation=pkey,monitor=inline',
  'nginx,isolation=wasm,document=200KiB',
  'nginx-lwc,protocol=https,keyIsolation=process,monitor=process,resetEvery=3',
  'php,isolation=snapshot,app.cpu=1ms',
  'php-lwc',
])('%s takes the same course either way', async (configuration) => {
  const { workload, costs, seed } = parseConfiguration(
    `${configuration},workers=4,clients=6,sessionLength=3,warmup=1ms,requests=60`,
  );
  const lowered = await built('testbed/simulate.js');
  expect(lowered.simulateLoad(workload, costs, seed)).toEqual(simulateLoad(workload, costs, seed));
});
