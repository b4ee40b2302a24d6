/** What a live server has done and what it holds. */
import { type Nanoseconds, SECOND } from '../kernel-sim/engine/simulation.js';
import type { Bridge } from './bridge/bridge.js';
import type { Pacer } from './bridge/pacer.js';
import { census } from '../kernel-sim/kernel/inspect.js';
import type { Kernel } from '../kernel-sim/kernel/kernel.js';

export const RESOURCES = ['cpu', 'interrupt', 'link', 'disk'] as const;
type ByResource = Record<(typeof RESOURCES)[number], number>;

/** Totals count from when the server began to listen. */
export interface LiveCounters {
  /** Request heads that the server's own handler has read, good or bad. */
  readonly requests: number;
  /** Real connections accepted. */
  readonly connections: number;
  readonly connectionsTurnedAway: number;
  readonly connectionsTimedOut: number;
  readonly switches: number;
  readonly faults: number;
  readonly traps: number;
  /** Real connections that are open now. */
  readonly sessions: number;
  /** What the simulated kernel holds now. Every process has a root context. */
  readonly contexts: number;
  readonly processes: number;
  readonly pages: number;
  readonly descriptors: number;
  readonly simulatedSeconds: number;
  /** Simulated time for which each resource has been busy. `cpu` is the mean over the cores. */
  readonly busySeconds: ByResource;
  /** The busy shares, 0 to 1, of the simulated time that passed in the last one to two seconds. */
  readonly utilization: ByResource;
  /** Wall time in which the host did not keep the pace, so that clients felt the host and not the model. */
  readonly behindSeconds: number;
}

const SAMPLE_MS = 1000;

interface Sample {
  readonly now: Nanoseconds;
  readonly busy: ReturnType<Kernel['machine']['busyTimes']>;
}

function busySince(since: Sample, { busy }: Sample, unit: Nanoseconds, most = Infinity): ByResource {
  const of = (resource: keyof Sample['busy']): number =>
    unit === 0 ? 0 : Math.max(0, Math.min(most, (busy[resource] - since.busy[resource]) / unit));
  return {
    cpu: of('cpu'),
    interrupt: of('interrupt'),
    link: Math.max(of('inbound'), of('outbound')),
    disk: of('disk'),
  };
}

function countDescriptors({ processes }: Kernel): number {
  const tables = new Set(processes.values().flatMap(({ contexts }) => contexts.values().map(({ files }) => files)));
  return [...tables].reduce((sum, { size }) => sum + size, 0);
}

export class Meter {
  private readonly start: Sample;
  private readonly before: { switches: number; faults: number; traps: number };
  /** The last two samples, the older first. */
  private recent: [Sample, Sample];
  private readonly timer = setInterval(() => (this.recent = [this.recent[1], this.sample()]), SAMPLE_MS).unref();

  constructor(
    private readonly kernel: Kernel,
    private readonly pacer: Pacer,
    private readonly bridge: Bridge,
  ) {
    this.start = this.sample();
    this.recent = [this.start, this.start];
    this.before = { switches: kernel.switches, faults: kernel.physical.faults, traps: kernel.traps };
  }

  read(requests: number): LiveCounters {
    const { kernel, bridge, start, before } = this;
    const sample = this.sample();
    const [older] = this.recent;
    const { contexts, processes, pages } = census(kernel);
    return {
      requests,
      connections: bridge.counts.accepted,
      connectionsTurnedAway: bridge.counts.turnedAway,
      connectionsTimedOut: bridge.counts.timedOut,
      switches: kernel.switches - before.switches,
      faults: kernel.physical.faults - before.faults,
      traps: kernel.traps - before.traps,
      sessions: bridge.open,
      contexts,
      processes,
      pages,
      descriptors: countDescriptors(kernel),
      simulatedSeconds: (sample.now - start.now) / SECOND,
      busySeconds: busySince(start, sample, SECOND),
      utilization: busySince(older, sample, sample.now - older.now, 1),
      behindSeconds: this.pacer.gauge?.behindSeconds ?? 0,
    };
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private sample(): Sample {
    this.pacer.catchUp();
    return { now: this.kernel.simulation.now, busy: this.kernel.machine.busyTimes() };
  }
}
