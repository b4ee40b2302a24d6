import type { Context } from '../contexts/context.js';
import type { Kernel } from '../kernel.js';
import { WaitQueue } from '../processes/wait-queue.js';

export type Readiness = 'read' | 'write';

/** One registration of a file with a kqueue. */
export interface Watcher {
  /** The file may have become ready. Returns whether that woke a thread; with `quietly` it wakes none. */
  activate(quietly: boolean): boolean;
  detach(): void;
}

/** Whatever a descriptor refers to. Invariant: `references` counts the descriptors, and those in flight over pipes. */
export abstract class OpenFile {
  nonBlocking = false;
  /** The context that this names, if it is a context's handle. */
  readonly context: Context | undefined = undefined;
  watchers: Watcher[] | undefined = undefined;
  private references = 0;
  private sleepers: WaitQueue | undefined = undefined;

  constructor(protected readonly kernel: Kernel) {
    kernel.openFiles++;
  }

  get waiters(): WaitQueue {
    return (this.sleepers ??= new WaitQueue());
  }

  /** Above 0 if an operation would not block. For a listener, the number of connections waiting. */
  ready(_readiness: Readiness): number {
    return 1;
  }

  retain(): void {
    this.references++;
  }

  release(): void {
    if (--this.references > 0) return;
    this.kernel.openFiles--;
    if (this.watchers) for (const watcher of this.watchers.splice(0)) watcher.detach();
    // A thread that sleeps on the file holds no reference. It wakes to find its descriptor gone.
    this.sleepers?.wakeAll();
    this.closed();
  }

  /** Tells all who wait for this file that its state has changed. */
  notify(): void {
    this.sleepers?.wakeAll();
    if (this.watchers) for (const watcher of this.watchers) watcher.activate(false);
  }

  protected closed(): void {}
}
