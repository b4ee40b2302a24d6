import { expect, it } from 'vitest';
import { Simulation } from './simulation.js';
import { Resource, Task } from './task.js';

const SERVICE = 1e6;

function meanTimeInSystem(servers, utilization, customers) {
  const simulation = new Simulation(1);
  const resource = new Resource(simulation, servers);
  const arrivals = simulation.random('arrivals');
  const services = simulation.random('services');
  let total = 0;
  function* customer() {
    const arrived = simulation.now;
    yield resource;
    yield services.exponential(SERVICE);
    resource.release();
    total += simulation.now - arrived;
  }
  function* source() {
    for (let i = 0; i < customers; i++) {
      yield arrivals.exponential(SERVICE / (servers * utilization));
      new Task(simulation, customer());
    }
  }
  new Task(simulation, source());
  simulation.run();
  return total / customers;
}

/** The chance that an arrival has to queue. */
function erlangC(servers, utilization) {
  let blocking = 1;
  for (let n = 1; n <= servers; n++)
    blocking = (servers * utilization * blocking) / (n + servers * utilization * blocking);
  return blocking / (1 - utilization * (1 - blocking));
}

it.each([0.3, 0.7])('one server at utilization %f matches M/M/1', (utilization) => {
  const expected = SERVICE / (1 - utilization);
  expect(Math.abs(meanTimeInSystem(1, utilization, 400_000) / expected - 1)).toBeLessThan(0.02);
});

it.each([
  [4, 0.75],
  [12, 0.8],
])('%i servers at utilization %f match M/M/c', (servers, utilization) => {
  const expected = SERVICE * (1 + erlangC(servers, utilization) / (servers * (1 - utilization)));
  expect(expected).toBeGreaterThan(1.1 * SERVICE);
  expect(Math.abs(meanTimeInSystem(servers, utilization, 600_000) / expected - 1)).toBeLessThan(0.02);
});
