/**
 * Any number of pending events, earliest first. Events of equal time leave in the order in which they came.
 *
 * Invariant: the three arrays are one binary min-heap on (time, sequence). They are parallel, and two are typed, so
 * that an event costs no allocation.
 */
export class EventHeap<Actor> {
  size = 0;
  /** The time of the first event, or Infinity. */
  nextTime = Infinity;
  private times = new Float64Array(64);
  private sequences = new Float64Array(64);
  private readonly actors: (Actor | undefined)[] = [];
  private pushed = 0;

  push(time: number, actor: Actor): void {
    if (this.size === this.times.length) this.grow();
    this.siftUp(this.size++, time, this.pushed++, actor);
  }

  /** Adds an event ahead of any others of its time. */
  pushFirst(time: number, actor: Actor): void {
    if (this.size === this.times.length) this.grow();
    this.siftUp(this.size++, time, -++this.pushed, actor);
  }

  /** Removes the first event. The queue must not be empty. */
  pop(): Actor {
    const first = this.actors[0]!;
    this.removeAt(0);
    return first;
  }

  /** Removes an actor's event, if it has one. The search is linear, but events that are due soon lie near the front. */
  remove(actor: Actor): void {
    const index = this.actors.indexOf(actor);
    if (index >= 0) this.removeAt(index);
  }

  private removeAt(index: number): void {
    const { times, sequences, actors } = this;
    const last = --this.size;
    const actor = actors[last]!;
    actors[last] = undefined;
    if (last === 0) this.nextTime = Infinity;
    if (index === last) return;
    // The last event is usually late, so it is cheaper to move the hole to a leaf and let that event rise from there.
    for (let child = 2 * index + 1; child < last; child = 2 * index + 1) {
      if (child + 1 < last) {
        const left = times[child]!;
        const right = times[child + 1]!;
        if (right < left || (right === left && sequences[child + 1]! < sequences[child]!)) child++;
      }
      times[index] = times[child]!;
      sequences[index] = sequences[child]!;
      actors[index] = actors[child];
      index = child;
    }
    this.siftUp(index, times[last]!, sequences[last]!, actor);
  }

  private siftUp(index: number, time: number, sequence: number, actor: Actor): void {
    const { times, sequences, actors } = this;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      const parentTime = times[parent]!;
      if (parentTime < time || (parentTime === time && sequences[parent]! < sequence)) break;
      times[index] = parentTime;
      sequences[index] = sequences[parent]!;
      actors[index] = actors[parent];
      index = parent;
    }
    times[index] = time;
    sequences[index] = sequence;
    actors[index] = actor;
    this.nextTime = times[0]!;
  }

  private grow(): void {
    const { times, sequences } = this;
    this.times = new Float64Array(2 * times.length);
    this.sequences = new Float64Array(2 * times.length);
    this.times.set(times);
    this.sequences.set(sequences);
  }
}
