import { type Nanoseconds, Simulation } from '../engine/simulation.js';
import { BufferCache } from './buffer-cache.js';
import { Caches } from './caches.js';
import { Disk } from './disk.js';
import type { Hardware } from './hardware.js';
import { Network } from './network.js';
import type { Costs } from './profile.js';
import { Scheduler } from './scheduler.js';
import { SerialResource } from './serial-resource.js';

export type BusyTimes = Record<'cpu' | 'interrupt' | 'inbound' | 'outbound' | 'disk' | 'vmLock', Nanoseconds>;

/** The server's hardware, wired together. */
export class Machine {
  readonly simulation: Simulation;
  readonly caches: Caches;
  readonly scheduler: Scheduler;
  readonly network: Network;
  readonly disk: Disk;
  readonly bufferCache: BufferCache;
  /** Guards the page queues. Every fault and every copy of an address space takes it. */
  readonly vmLock: SerialResource;
  /** Guards every accept queue. */
  readonly acceptLock: SerialResource;

  constructor(
    readonly hardware: Hardware,
    readonly costs: Costs,
    seed: number,
  ) {
    this.simulation = new Simulation(seed);
    this.caches = new Caches(costs);
    this.scheduler = new Scheduler(this.simulation, costs, this.caches, hardware.cores);
    this.network = new Network(this.simulation, this.scheduler, costs, this.caches, hardware);
    this.disk = new Disk(this.simulation, costs);
    this.bufferCache = new BufferCache(this.disk, hardware.cache);
    this.vmLock = new SerialResource(this.simulation);
    this.acceptLock = new SerialResource(this.simulation);
  }

  /** How long each resource has been busy since boot. `cpu` is the mean over the cores. */
  busyTimes(): BusyTimes {
    return {
      cpu: this.scheduler.busyTime / this.hardware.cores,
      interrupt: this.network.interruptThread.busyTime,
      inbound: this.network.inbound.medium.busyTime,
      outbound: this.network.outbound.medium.busyTime,
      disk: this.disk.arm.busyTime,
      vmLock: this.vmLock.busyTime,
    };
  }
}
