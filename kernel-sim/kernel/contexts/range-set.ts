/** The numbers from `start` up to, but not including, `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** An immutable set of numbers. Invariant: its ranges are sorted, not empty, and do not touch. */
export class RangeSet {
  static readonly EMPTY = new RangeSet([]);
  static readonly ALL = new RangeSet([{ start: 0, end: Infinity }]);

  private constructor(private readonly ranges: readonly Range[]) {}

  static of(ranges: readonly Range[]): RangeSet {
    const merged: Range[] = [];
    for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
      const last = merged.at(-1);
      if (last && start <= last.end) merged[merged.length - 1] = { start: last.start, end: Math.max(last.end, end) };
      else if (start < end) merged.push({ start, end });
    }
    return new RangeSet(merged);
  }

  covers({ start, end }: Range): boolean {
    return this.ranges.some((range) => range.start <= start && end <= range.end);
  }

  intersect(other: RangeSet): RangeSet {
    return RangeSet.of(
      this.ranges.flatMap((a) =>
        other.ranges.map((b) => ({ start: Math.max(a.start, b.start), end: Math.min(a.end, b.end) })),
      ),
    );
  }

  complement(): RangeSet {
    const starts = [0, ...this.ranges.map((range) => range.end)];
    return RangeSet.of(starts.map((start, index) => ({ start, end: this.ranges[index]?.start ?? Infinity })));
  }
}
