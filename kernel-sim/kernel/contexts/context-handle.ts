import { OpenFile } from '../files/open-file.js';
import type { Context } from './context.js';
import type { Rights } from './rights.js';

/**
 * What a context descriptor refers to. Holding one allows a switch; `rights` says what else. A handle never changes:
 * `lwRestrict` puts a new one in the descriptor, so copies made earlier keep their rights.
 */
export class ContextHandle extends OpenFile {
  constructor(
    override readonly context: Context,
    readonly rights: Rights,
  ) {
    super(context.process.kernel);
    context.handles++;
  }

  protected override closed(): void {
    this.context.handles--;
    this.context.endIfUnused();
  }
}
