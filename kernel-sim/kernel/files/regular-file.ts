import type { Kernel } from '../kernel.js';
import { OpenFile } from './open-file.js';
import type { Vnode } from './vnode.js';

/** An open file or directory. Descriptors copied from one `open` share its offset. */
export class RegularFile extends OpenFile {
  offset = 0;

  constructor(
    kernel: Kernel,
    readonly vnode: Vnode,
    readonly mayRead: boolean,
    readonly mayWrite: boolean,
  ) {
    super(kernel);
  }

  protected override closed(): void {
    this.vnode.closing();
  }
}
