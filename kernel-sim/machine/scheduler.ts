/**
 * Cores and their run queues, after FreeBSD's ULE. A strand takes the core that it last ran on if that is idle, else any
 * idle core, else it joins the shortest queue. A core with nothing to do steals from the longest. An interrupt
 * never queues: it takes a core from whoever has it. Priorities among ordinary threads are left out.
 */
import type { Nanoseconds, Simulation } from '../engine/simulation.js';
import type { Caches } from './caches.js';
import type { Account, Ledger, Price, Prices } from './ledger.js';
import type { Costs } from './profile.js';
import { RunQueues } from './run-queues.js';
import type { Strand } from './strand.js';
import { Tlb, type TlbTags } from './tlb.js';

/** Begins the name of the account of the interrupts that cut in on a program. The program's name follows. */
export const INTERRUPTING = 'interrupting ';

interface ProgramAccounts {
  readonly own: Account;
  readonly interruptions: Account;
}

/** Watches where the cores' time goes. It changes nothing. */
export interface Meter {
  /** Hears of each entry in the ledger, as it joins the strand's debt. */
  book(strand: Strand, price: Price, cost: Nanoseconds): void;
  /** The strand starts to pay its debt. */
  burstStarts(strand: Strand): void;
  /** It stops, because that part is paid or because it loses its core. */
  burstEnds(strand: Strand): void;
}

export interface Core {
  readonly index: number;
  readonly tlb: Tlb;
  running: Strand | undefined;
  /** The strand that `running` has cut in on. It goes on next, with no switch. */
  suspended: Strand | undefined;
  /** Its place among the idle cores, while it is one. */
  idleAt: number;
  /** The address space that is loaded. */
  space: TlbTags | undefined;
}

export class Scheduler {
  /** The strand whose code is running at this instant. */
  current: Strand | undefined = undefined;
  meter: Meter | undefined = undefined;
  readonly cores: readonly Core[];
  /** The accounts that the cores pay, by name. */
  readonly programs = new Map<string, ProgramAccounts>();
  private readonly prices: Prices;
  private readonly idle: Core[];
  /** Invariant: they are empty while a core is idle. */
  private readonly queued: RunQueues<Strand>;
  /** The sum of the times at which cores went idle, less those at which they became busy. */
  private busyBalance: Nanoseconds = 0;

  constructor(
    readonly simulation: Simulation,
    private readonly costs: Costs,
    readonly ledger: Ledger,
    private readonly caches: Caches,
    cores: number,
  ) {
    this.prices = ledger.prices;
    this.cores = Array.from({ length: cores }, (_, index) => ({
      index,
      tlb: new Tlb(costs.pcids, costs.tlbSpaces),
      running: undefined,
      suspended: undefined,
      idleAt: cores - 1 - index,
      space: undefined,
    }));
    this.idle = this.cores.toReversed();
    this.queued = new RunQueues(cores);
  }

  /** Core time used up to now, over all cores. */
  get busyTime(): Nanoseconds {
    return this.busyBalance + (this.cores.length - this.idle.length) * this.simulation.now;
  }

  /** What has been charged and not yet paid. With `busyTime` it makes up the programs' accounts. */
  get unpaid(): Nanoseconds {
    let unpaid = 0;
    for (const { running, suspended } of this.cores) {
      if (running) unpaid += running.debt + running.burstEnd - this.simulation.now;
      if (suspended) unpaid += suspended.debt;
    }
    for (const queue of this.queued.queues) {
      for (let index = 0; index < queue.length; index++) unpaid += queue.peek(index)!.debt;
    }
    return unpaid;
  }

  accountsOf(program: string): ProgramAccounts {
    const { programs, ledger } = this;
    if (!programs.has(program)) {
      programs.set(program, { own: ledger.account(program), interruptions: ledger.account(INTERRUPTING + program) });
    }
    return programs.get(program)!;
  }

  /** Charges whoever is running. Work done from outside the machine, such as booting it, is free. */
  charge(price: Price, count?: number): void {
    this.current?.charge(price, count);
  }

  /** Wakes a sleeping strand. */
  ready(strand: Strand): void {
    strand.asleep = false;
    if (this.idle.length === 0) return this.enqueue(strand);
    strand.charge(this.prices.idleExit);
    this.dispatch(strand, this.takeIdleCore(strand.core));
  }

  /** Wakes a sleeping strand ahead of all others. */
  interrupt(strand: Strand): void {
    if (this.idle.length > 0) return this.ready(strand);
    const core = strand.core ?? this.cores[0]!;
    this.queued.putFirst(this.preempt(core), core.index);
    strand.asleep = false;
    this.dispatch(strand, core);
  }

  /** Runs a sleeping strand on one core at once, on the stack of whatever runs there. Only that strand may do so. */
  cutIn(strand: Strand, index: number): void {
    const core = this.cores[index]!;
    if (core.running) core.suspended = this.preempt(core);
    else this.takeIdleCore(core);
    strand.asleep = false;
    // It holds up the suspended strand as if it had a mutex that this needs.
    strand.mutexAccount = core.suspended?.interruptions;
    if (!core.suspended) strand.charge(this.prices.idleExit);
    strand.charge(this.prices.interruptEntry);
    this.resume(strand, core);
  }

  /** Loads another address space for the running strand, and bills the refill if it has gone cold on this core. */
  enterSpace(strand: Strand, space: TlbTags): void {
    const core = strand.core!;
    strand.space = core.space = space;
    if (core.tlb.enter(space)) return;
    strand.charge(this.prices.tlbRefill);
    this.caches.chase(strand, this.prices.contextMisses, this.caches.spaces);
  }

  endBurst(strand: Strand): void {
    this.meter?.burstEnds(strand);
    if (strand.debt === 0) {
      this.current = strand;
      strand.proceed();
      this.current = undefined;
      if (strand.asleep) return this.vacate(strand.core!);
    }
    this.resume(strand, strand.core!);
  }

  private preempt(core: Core): Strand {
    const victim = core.running!;
    this.simulation.cancel(victim);
    this.meter?.burstEnds(victim);
    victim.debt += victim.burstEnd - this.simulation.now;
    return victim;
  }

  private resume(strand: Strand, core: Core): void {
    core.running = strand;
    strand.core = core;
    if (this.simulation.now >= strand.sliceEnd) this.endSlice(strand);
    else this.startBurst(strand);
  }

  private endSlice(strand: Strand): void {
    if (this.queued.size > 0 && strand.space) {
      this.enqueue(strand);
      return this.vacate(strand.core!);
    }
    this.grantSlice(strand);
    this.startBurst(strand);
  }

  private takeIdleCore(preferred: Core | undefined): Core {
    this.busyBalance -= this.simulation.now;
    const last = this.idle.pop()!;
    if (!preferred || preferred.running || preferred === last) return last;
    this.idle[(last.idleAt = preferred.idleAt)] = last;
    return preferred;
  }

  private enqueue(strand: Strand): void {
    this.queued.join(strand, strand.core?.index ?? 0);
  }

  private vacate(core: Core): void {
    const { suspended } = core;
    if (suspended) {
      core.suspended = undefined;
      return this.resume(suspended, core);
    }
    if (this.queued.size > 0) return this.dispatch(this.queued.take(core.index), core);
    core.running = undefined;
    core.idleAt = this.idle.push(core) - 1;
    this.busyBalance += this.simulation.now;
  }

  private dispatch(strand: Strand, core: Core): void {
    core.running = strand;
    strand.core = core;
    strand.charge(this.prices.contextSwitch);
    if (strand.space && strand.space !== core.space) {
      strand.charge(this.prices.addressSpaceSwitch);
      this.enterSpace(strand, strand.space);
    }
    this.grantSlice(strand);
    this.startBurst(strand);
  }

  private grantSlice(strand: Strand): void {
    const { timeSlice, shortestTimeSlice } = this.costs;
    const load = 1 + this.queued.size / this.cores.length;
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
