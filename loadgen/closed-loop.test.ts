import { expect, it } from 'vitest';
import { testbedWith } from '../experiments/fixtures/workloads.js';

/** Runs the load, and returns how many requests each finished connection carried, in order of opening. */
function requestsPerConnection(changes, responses) {
  const { kernel, load } = testbedWith({ server: 'nginx', ...changes });
  const { network } = kernel.machine;
  const connections = [];
  const connect = network.connect.bind(network);
  network.connect = (...args) => {
    const endpoint = connect(...args);
    const counted = { requests: 0, closed: false };
    const { send, close } = endpoint;
    endpoint.send = (bytes) => (counted.requests++, send.call(endpoint, bytes));
    endpoint.close = () => ((counted.closed = true), close.call(endpoint));
    connections.push(counted);
    return endpoint;
  };
  load.start();
  load.stopAt = responses;
  kernel.simulation.run();
  return connections.filter(({ closed }) => closed).map(({ requests }) => requests);
}

it.each([1, 2, 16])('makes exactly %i requests on each connection after the first', (sessionLength) => {
  const later = requestsPerConnection({ clients: 10, sessionLength }, 2000).slice(10);
  expect(later.length).toBeGreaterThan(100);
  expect(new Set(later)).toEqual(new Set([sessionLength]));
});

it('starts its clients at places spread evenly over a session', () => {
  const first = requestsPerConnection({ clients: 16, sessionLength: 16 }, 2000).slice(0, 16);
  const sorted = first.toSorted((a, b) => a - b);
  expect(sorted).toEqual(Array.from({ length: 16 }, (_, index) => index + 1));
  expect(first).not.toEqual(sorted);
});

it('never closes an endless session', () => {
  expect(requestsPerConnection({ clients: 10 }, 2000)).toEqual([]);
});
