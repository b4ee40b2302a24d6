import { copyBytes } from './copy-bytes.js';
import { PAGE_BYTES } from './physical-memory.js';

/** With more, they are merged into one, which bounds a search and lets go of the arrays that they name. */
const MOST_LAYERS = 8;

/** One write to a frame: its offsets from `start` up to `end` hold `bytes`, from index `from` on. It never changes. */
class Layer {
  constructor(
    readonly start: number,
    readonly end: number,
    readonly bytes: Uint8Array,
    readonly from: number,
    readonly below: Layer | undefined,
  ) {}

  /** Where in `bytes` an offset of the frame is. */
  indexOf(within: number): number {
    return this.from + within - this.start;
  }
}

/** The same layers, less those that lie wholly under a range. */
function uncovered(layer: Layer | undefined, start: number, end: number): Layer | undefined {
  if (layer === undefined) return undefined;
  const below = uncovered(layer.below, start, end);
  if (start <= layer.start && layer.end <= end) return below;
  return below === layer.below ? layer : new Layer(layer.start, layer.end, layer.bytes, layer.from, below);
}

/** Copies a range to `target` at `offset`, from the lowest layer that shows in it upwards. */
function paint(layer: Layer | undefined, start: number, end: number, target: Uint8Array, offset: number): void {
  if (layer === undefined) return void target.fill(0, offset, offset + end - start);
  if (start < layer.start || layer.end < end) paint(layer.below, start, end, target, offset);
  const first = Math.max(start, layer.start);
  const count = Math.min(end, layer.end) - first;
  if (count > 0) copyBytes(layer.bytes, layer.indexOf(first), count, target, offset + first - start);
}

/**
 * The bytes of a frame, as the writes that still show, newest on top. The rest reads as zeros. It refers to the arrays
 * that were written, so a request can pass through memory, and a frame be copied, without the host's moving a byte.
 */
export class Contents {
  /** For the page table that remembers it: its page, and the next that it remembers. */
  page = 0;
  next: Contents | undefined = undefined;

  constructor(private top: Layer | undefined = undefined) {}

  clone(): Contents {
    return new Contents(this.top);
  }

  /** Copies `length` bytes from offset `within` of the frame to `target` at `offset`. */
  read(within: number, length: number, target: Uint8Array, offset: number): void {
    paint(this.top, within, within + length, target, offset);
  }

  /** The write that put all of a range there, if one did. */
  writerOf(within: number, length: number): Layer | undefined {
    const end = within + length;
    let layer = this.top;
    while (layer !== undefined && (layer.end <= within || end <= layer.start)) layer = layer.below;
    return layer !== undefined && layer.start <= within && end <= layer.end ? layer : undefined;
  }

  /** Puts `length` bytes from `source` at `offset` in the frame. They must not change afterwards. */
  write(within: number, length: number, source: Uint8Array, offset: number): void {
    const last = this.writerOf(within, length);
    if (last?.bytes === source && last.indexOf(within) === offset) return;
    this.top = new Layer(within, within + length, source, offset, uncovered(this.top, within, within + length));
    let layers = 0;
    for (let layer: Layer | undefined = this.top; layer !== undefined; layer = layer.below) layers++;
    if (layers <= MOST_LAYERS) return;
    const merged = new Uint8Array(PAGE_BYTES);
    this.read(0, PAGE_BYTES, merged, 0);
    this.top = new Layer(0, PAGE_BYTES, merged, 0, undefined);
  }
}
