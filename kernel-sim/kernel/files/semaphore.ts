import type { Kernel } from '../kernel.js';
import { OpenFile } from './open-file.js';

/** A counting semaphore. It has a descriptor, as in FreeBSD, so it is inherited like a file. */
export class Semaphore extends OpenFile {
  constructor(
    kernel: Kernel,
    public count: number,
  ) {
    super(kernel);
  }
}
