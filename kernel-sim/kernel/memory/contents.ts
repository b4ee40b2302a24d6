import { copyBytes } from './copy-bytes.js';
import { PAGE_BYTES } from './physical-memory.js';

/** With more, they are merged into one, which bounds a search and lets go of the arrays that they name. */
const MOST_LAYERS = 8;

const NO_BYTES = new Uint8Array(0);

/** One write to a frame: its offsets from `start` up to `end` hold `bytes`, from index `from` on. */
class Layer {
  constructor(
    public start: number,
    public end: number,
    public bytes: Uint8Array,
    public from: number,
    /** It never changes, so frames may share it. */
    public below: Layer | undefined,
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
 * It is its own top layer, which is the one that nearly every access wants.
 */
export class Contents extends Layer {
  /** For the page table that remembers it: its page, and the next that it remembers. */
  page = 0;
  next: Contents | undefined = undefined;

  static empty(): Contents {
    return new Contents(0, 0, NO_BYTES, 0, undefined);
  }

  clone(): Contents {
    return new Contents(this.start, this.end, this.bytes, this.from, this.below);
  }

  /** Copies `length` bytes from offset `within` of the frame to `target` at `offset`. */
  read(within: number, length: number, target: Uint8Array, offset: number): void {
    paint(this, within, within + length, target, offset);
  }

  /** The write that put all of a range there, if one did. */
  writerOf(within: number, length: number): Layer | undefined {
    const end = within + length;
    if (this.start <= within && end <= this.end) return this;
    if (within < this.end && this.start < end) return undefined;
    let layer = this.below;
    while (layer !== undefined && (layer.end <= within || end <= layer.start)) layer = layer.below;
    return layer !== undefined && layer.start <= within && end <= layer.end ? layer : undefined;
  }

  /** Puts `length` bytes from `source` at `offset` in the frame. They must not change afterwards. */
  write(within: number, length: number, source: Uint8Array, offset: number): void {
    const last = this.writerOf(within, length);
    if (last?.bytes === source && last.indexOf(within) === offset) return;
    const end = within + length;
    const stillShows = this.start < this.end && (this.start < within || end < this.end);
    const below = uncovered(this.below, within, end);
    this.below = stillShows ? new Layer(this.start, this.end, this.bytes, this.from, below) : below;
    this.putOnTop(within, end, source, offset);
    let layers = 1;
    for (let layer = this.below; layer !== undefined; layer = layer.below) layers++;
    if (layers <= MOST_LAYERS) return;
    const merged = new Uint8Array(PAGE_BYTES);
    this.read(0, PAGE_BYTES, merged, 0);
    this.putOnTop(0, PAGE_BYTES, merged, 0);
    this.below = undefined;
  }

  private putOnTop(start: number, end: number, bytes: Uint8Array, from: number): void {
    this.start = start;
    this.end = end;
    this.bytes = bytes;
    this.from = from;
  }
}
