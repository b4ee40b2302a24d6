/** An item's place in a roster. */
export class Membership<T> {
  previous: Membership<T> = this;
  next: Membership<T> = this;

  constructor(readonly item: T) {}
}

/**
 * Items that come and go, in the order of their coming. A `Set` would do, but each table that it outgrows points to the
 * next, so one old table keeps everything that ever passed through it from being collected young.
 *
 * Invariant: the memberships form a ring with `head`. One that has left is a ring of its own.
 */
export class Roster<T> {
  size = 0;
  private readonly head = new Membership<T>(undefined as T);

  add(item: T): Membership<T> {
    const { head } = this;
    const membership = new Membership(item);
    membership.previous = head.previous;
    membership.next = head;
    head.previous.next = head.previous = membership;
    this.size++;
    return membership;
  }

  /** It does no harm to remove one twice. */
  remove(membership: Membership<T>): void {
    if (membership.next === membership) return;
    membership.previous.next = membership.next;
    membership.next.previous = membership.previous;
    membership.previous = membership.next = membership;
    this.size--;
  }

  /** The items now. The roster may be changed while they are gone through. */
  values(): T[] {
    const items = new Array<T>(this.size);
    for (let at = this.head.next, index = 0; at !== this.head; at = at.next) items[index++] = at.item;
    return items;
  }
}
