/**
 * One spinning disk with one queue, served in order. A request that does not continue the last one pays a seek and a
 * part of a turn. Head position, command reordering and the drive's own cache are left out.
 */
import type { Random } from '../engine/random.js';
import { type Nanoseconds, SECOND, type Simulation } from '../engine/simulation.js';
import type { Costs } from './profile.js';
import { SerialResource } from './serial-resource.js';

export class Disk {
  readonly arm: SerialResource;
  private readonly random: Random;
  private lastFile: object | undefined;
  private lastEnd = 0;

  constructor(
    simulation: Simulation,
    private readonly costs: Costs,
  ) {
    this.arm = new SerialResource(simulation);
    this.random = simulation.random('disk');
  }

  /** Queues a transfer of part of a file, which lies in one piece on the platter. Returns when it will be done. */
  transfer(file: object, offset: number, bytes: number): Nanoseconds {
    const { diskSeek, diskRotation, diskRate } = this.costs;
    let time = (bytes * SECOND) / diskRate;
    if (file !== this.lastFile || offset !== this.lastEnd) {
      time += diskSeek * (0.5 + this.random.uniform()) + diskRotation * this.random.uniform();
    }
    this.lastFile = file;
    this.lastEnd = offset + bytes;
    return Math.ceil(this.arm.reserve(time));
  }
}
