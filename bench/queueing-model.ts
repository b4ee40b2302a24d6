/** The model that the peers run, on our engine: a link each way and 12 cores, with an event for every step. */
import { MICROSECOND, MILLISECOND, SECOND, Simulation } from '../kernel-sim/engine/simulation.js';
import { Resource, Task, type TaskBody } from '../kernel-sim/engine/task.js';

const CORES = 12;
const STEPS = 8;
const STEP = 5 * MICROSECOND;
const BYTE_TIME = SECOND / 125e6;
const REQUEST_BYTES = 200;
const RESPONSE_BYTES = 300;

/** Returns the number of requests completed. */
export function runQueueingModel(clients: number, seconds: number): number {
  const simulation = new Simulation(1);
  const cores = new Resource(simulation, CORES);
  const uplink = new Resource(simulation, 1);
  const downlink = new Resource(simulation, 1);
  const starts = simulation.random('starts');
  let completed = 0;

  function* client(): TaskBody {
    yield starts.uniform() * MILLISECOND;
    for (;;) {
      yield uplink;
      yield REQUEST_BYTES * BYTE_TIME;
      uplink.release();
      yield cores;
      for (let step = 0; step < STEPS; step++) yield STEP;
      cores.release();
      yield downlink;
      yield RESPONSE_BYTES * BYTE_TIME;
      downlink.release();
      completed++;
    }
  }
  for (let started = 0; started < clients; started++) new Task(simulation, client());
  simulation.run(seconds * SECOND);
  return completed;
}
