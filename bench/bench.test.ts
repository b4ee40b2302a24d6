import { expect, it } from 'vitest';
import { peerCases } from './cases.js';
import { runQueueingModel } from './queueing-model.js';
import { disagreement, targetTable } from './tables.js';

it("the peers' model is limited by its 12 cores, or by the round trip of a lone client", () => {
  expect(runQueueingModel(128, 0.2) / 0.2 / 300_000).toBeCloseTo(1, 2);
  expect((runQueueingModel(1, 1) * 44e-6) / 1).toBeCloseTo(1, 2);
});

const sample = (requests, wall_s) => ({ requests, sim_s: 1, wall_s });

it('judges against the faster peer, and marks what was not measured', () => {
  const table = targetTable([
    new Map(Object.entries({ engine: sample(100, 1), SimPy: sample(100, 20), SimGrid: sample(100, 10) })),
  ]);
  expect(table).toMatch(/engine.*\| 10 \|.*missed/);
  expect(table).toMatch(/nginx http inf.*skipped/);
});

it('notices when the simulators disagree by more than 2%', () => {
  const round = (requests) => new Map(Object.entries({ engine: sample(1000, 1), SimPy: sample(requests, 1) }));
  expect(disagreement(round(1015))).toBeUndefined();
  expect(disagreement(round(1025))).toContain('disagree');
});

it('says which peers it skips', () => {
  const skipped = [];
  expect(peerCases('no-such-folder', '.', (why) => skipped.push(why))).toEqual([]);
  expect(skipped.map((why) => why.split(':')[0])).toEqual(['SimPy', 'SimGrid']);
});
