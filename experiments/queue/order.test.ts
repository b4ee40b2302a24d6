import { expect, it } from 'vitest';
import { parseExperiment } from '../definition/experiment-file.js';
import { BUILT_IN_NAMES, builtInExperiment } from '../studies/built-in.js';
import { jobsAt, planSweep } from '../sweep/run-sweeps.js';
import { readOrder, writeOrder } from './order.js';

const jobsOf = (experiment) => planSweep(experiment).points.map((point) => jobsAt(point)[0]);
const sent = (job) => JSON.parse(JSON.stringify(writeOrder('one', 'me', job)));
const [job] = jobsOf(parseExperiment('rate: 1234.5\nprecision: 1.5%\ncosts.syscall: 0.1234 us', 'test.yaml'));

it("brings every one of the paper's points, and a changed cost, to a worker unchanged", () => {
  for (const each of [job, ...BUILT_IN_NAMES.map(builtInExperiment).flatMap(jobsOf)]) {
    expect(readOrder(sent(each), 'one')).toEqual(each);
  }
});

it('brings distributions unchanged', () => {
  const text = 'sessionLength: mix(12.5% 1, 87.5% 9)\ndocument: lognormal(1.5 KiB, 1)\ndocuments: 9';
  const [drawn] = jobsOf(parseExperiment(text, 'test.yaml'));
  expect(readOrder(sent(drawn), 'one')).toEqual(drawn);
});

it('brings an application unchanged', () => {
  const text = 'server: php\napp: { cpu: "lognormal(8 ms, 0.5)", wait: 2 ms, heap: 200 MiB, share: 30% }';
  const [drawn] = jobsOf(parseExperiment(text, 'test.yaml'));
  expect(readOrder(sent(drawn), 'one')).toEqual(drawn);
});

it('refuses a job of another model version', () => {
  expect(() => readOrder(sent(job), 'two')).toThrow('another model version');
});

it.each([
  [{ server: './mine.ts' }, 'only the built-in servers'],
  [{ server: 'constructor' }, 'unknown server'],
  [{ module: './mine.ts' }, '"module" is not a setting'],
  [{ sessionLengths: { kind: 'geometric', mean: -1 } }, 'mean must be from 1'],
  [{ documentSizes: null }, 'not a distribution'],
  [{ clients: 1e9 }, 'clients must be from 1'],
  [{ windows: 1e9 }, 'not a run of lwclab'],
  [{ machine: { cores: { many: true } } }, 'not a run of lwclab'],
])('refuses the settings %j', (change, message) => {
  expect(() => readOrder(sent({ ...job, workload: { ...job.workload, ...change } }), 'one')).toThrow(message);
});

it.each([null, 'text', { model: 'one', submitter: 'me', job: '{' }])('refuses %j', (data) => {
  expect(() => readOrder(data, 'one')).toThrow('not a run of lwclab');
});
