/**
 * Cores and their run queues, after FreeBSD's ULE. A strand takes the core that it last ran on if that is idle, else any
 * idle core, else it joins the shortest queue. A core with nothing to do steals from the longest. The interrupt thread
 * never queues: it takes a core from whoever has it. Priorities among ordinary threads are left out.
 */
import type { Actor } from '../engine/event-queue.js';
import { Fifo } from '../engine/fifo.js';
import type { Nanoseconds, Simulation } from '../engine/simulation.js';
import type { Caches } from './caches.js';
import type { Costs } from './profile.js';
import type { SerialResource } from './serial-resource.js';
import { Tlb, type TlbTags } from './tlb.js';

/** Costs that arise inside many calls, and are worth telling apart from them. */
export type Overhead = 'switches' | 'creation' | 'faults' | 'locks';

/** Watches where the cores' time goes. It changes nothing. */
export interface Meter {
  /** So much of what was just added to the strand's debt is of this kind. */
  book(strand: Strand, kind: Overhead, cost: Nanoseconds): void;
  /** The strand starts to pay its debt. */
  burstStarts(strand: Strand): void;
  /** It stops, because that part is paid or because it loses its core. */
  burstEnds(strand: Strand): void;
}

interface Core {
  readonly tlb: Tlb;
  readonly queue: Fifo<Strand>;
  running: Strand | undefined;
  /** The address space that is loaded. */
  space: TlbTags | undefined;
}

/**
 * Anything that runs on a core. Its code takes no virtual time: it adds what it costs to `debt`, and the time passes
 * when `proceed` returns. So a strand returns before it does anything that others can see.
 *
 * Invariant: a strand is asleep, or in one run queue, or on `core` with exactly one event pending.
 */
export abstract class Strand implements Actor {
  debt: Nanoseconds = 0;
  asleep = true;
  /** The core that it is on, or was on last. */
  core: Core | undefined = undefined;
  /** The address space that it needs. A kernel thread has none, and borrows the core's. */
  space: TlbTags | undefined = undefined;
  /** When the part of the debt now being paid is paid. */
  burstEnd: Nanoseconds = 0;
  sliceEnd: Nanoseconds = 0;
  private lockedUntil: Nanoseconds = 0;

  constructor(protected readonly scheduler: Scheduler) {}

  /** Runs code. It is called with no debt, and either leaves the strand `asleep` with none or wants to go on. */
  abstract proceed(): void;

  /**
   * Works for `duration` under a lock, and spins until it is free, as FreeBSD's mutexes do while their owner runs.
   * Nobody can see in which order a debt's parts are paid, so the locked parts are taken to come first.
   *
   * With `between`, the lock is taken many times, briefly, with that much other work in between. Other threads fit
   * into those gaps, so the strand spins only for as long as the lock's queue outlasts its own work.
   */
  hold(lock: SerialResource, duration: Nanoseconds, between: Nanoseconds = 0): void {
    const work = duration + between;
    const from = Math.max(this.scheduler.simulation.now, this.lockedUntil);
    this.lockedUntil = Math.max(lock.reserve(duration), from + work);
    this.debt += this.lockedUntil - from;
    this.scheduler.meter?.book(this, 'locks', this.lockedUntil - from - work);
  }

  wake(): void {
    this.scheduler.endBurst(this);
  }
}

export class Scheduler {
  /** The strand whose code is running at this instant. */
  current: Strand | undefined = undefined;
  meter: Meter | undefined = undefined;
  readonly cores: readonly Core[];
  private readonly idle: Core[];
  /** Strands in all the queues. Invariant: 0 while a core is idle. */
  private queued = 0;
  /** The sum of the times at which cores went idle, less those at which they became busy. */
  private busyBalance: Nanoseconds = 0;

  constructor(
    readonly simulation: Simulation,
    private readonly costs: Costs,
    private readonly caches: Caches,
    cores: number,
  ) {
    this.cores = Array.from({ length: cores }, (_, index) => ({
      tlb: new Tlb(index, costs.pcids, costs.tlbSpaces),
      queue: new Fifo<Strand>(),
      running: undefined,
      space: undefined,
    }));
    this.idle = this.cores.toReversed();
  }

  /** Core time used up to now, over all cores. */
  get busyTime(): Nanoseconds {
    return this.busyBalance + (this.cores.length - this.idle.length) * this.simulation.now;
  }

  /** Bills whoever is running. Work done from outside the machine, such as booting it, is free. */
  charge(cost: Nanoseconds): void {
    if (this.current) this.current.debt += cost;
  }

  bill(strand: Strand | undefined, kind: Overhead, cost: Nanoseconds): void {
    if (!strand) return;
    strand.debt += cost;
    this.meter?.book(strand, kind, cost);
  }

  /** Wakes a sleeping strand. */
  ready(strand: Strand): void {
    strand.asleep = false;
    if (this.idle.length === 0) return this.enqueue(strand);
    this.bill(strand, 'switches', this.costs.idleExit);
    this.dispatch(strand, this.takeIdleCore(strand));
  }

  /** Wakes a sleeping strand ahead of all others. */
  interrupt(strand: Strand): void {
    if (this.idle.length > 0) return this.ready(strand);
    const core = strand.core ?? this.cores[0]!;
    const victim = core.running!;
    this.simulation.cancel(victim);
    this.meter?.burstEnds(victim);
    victim.debt += victim.burstEnd - this.simulation.now;
    core.queue.unshift(victim);
    this.queued++;
    strand.asleep = false;
    this.dispatch(strand, core);
  }

  /** Loads another address space for the running strand, and bills the refill if it has gone cold on this core. */
  enterSpace(strand: Strand, space: TlbTags): void {
    const core = strand.core!;
    strand.space = core.space = space;
    if (core.tlb.enter(space)) return;
    this.bill(strand, 'switches', this.costs.tlbRefill + this.caches.chase(this.costs.contextMisses));
  }

  releaseSpace(space: TlbTags): void {
    for (const core of this.cores) core.tlb.release(space);
  }

  endBurst(strand: Strand): void {
    this.meter?.burstEnds(strand);
    if (strand.debt === 0) {
      this.current = strand;
      strand.proceed();
      this.current = undefined;
      if (strand.asleep) return this.vacate(strand.core!);
    }
    if (this.simulation.now >= strand.sliceEnd) {
      if (this.queued > 0 && strand.space) {
        this.enqueue(strand);
        return this.vacate(strand.core!);
      }
      this.grantSlice(strand);
    }
    this.startBurst(strand);
  }

  private takeIdleCore(strand: Strand): Core {
    const { idle } = this;
    this.busyBalance -= this.simulation.now;
    const last = idle.pop()!;
    const own = strand.core;
    if (!own || own.running || own === last) return last;
    idle[idle.indexOf(own)] = last;
    return own;
  }

  private enqueue(strand: Strand): void {
    let shortest = (strand.core ?? this.cores[0]!).queue;
    for (const { queue } of this.cores) if (queue.length < shortest.length) shortest = queue;
    shortest.push(strand);
    this.queued++;
  }

  private longestQueue(): Fifo<Strand> {
    let longest = this.cores[0]!.queue;
    for (const { queue } of this.cores) if (queue.length > longest.length) longest = queue;
    return longest;
  }

  private vacate(core: Core): void {
    if (this.queued > 0) {
      this.queued--;
      return this.dispatch(core.queue.shift() ?? this.longestQueue().shift()!, core);
    }
    core.running = undefined;
    this.idle.push(core);
    this.busyBalance += this.simulation.now;
  }

  private dispatch(strand: Strand, core: Core): void {
    core.running = strand;
    strand.core = core;
    this.bill(strand, 'switches', this.costs.contextSwitch);
    if (strand.space && strand.space !== core.space) {
      this.bill(strand, 'switches', this.costs.addressSpaceSwitch);
      this.enterSpace(strand, strand.space);
    }
    this.grantSlice(strand);
    this.startBurst(strand);
  }

  private grantSlice(strand: Strand): void {
    const { timeSlice, shortestTimeSlice } = this.costs;
    const load = 1 + this.queued / this.cores.length;
    strand.sliceEnd = this.simulation.now + Math.ceil(Math.max(shortestTimeSlice, timeSlice / load));
  }

  private startBurst(strand: Strand): void {
    this.meter?.burstStarts(strand);
    const { now } = this.simulation;
    const debt = Math.floor(strand.debt + 0.5);
    const burst = Math.min(debt, strand.sliceEnd - now);
    strand.debt = debt - burst;
    strand.burstEnd = now + burst;
    this.simulation.after(burst, strand);
  }
}
