/** A map that keeps only the entries that were set last. It iterates from the oldest to the newest. */
export class RecentMap<Key, Value> extends Map<Key, Value> {
  constructor(private readonly most: number, private readonly onDrop?: (value: Value) => void) {
    super();
  }

  override set(key: Key, value: Value): this {
    this.delete(key);
    super.set(key, value);
    if (this.size <= this.most) return this;
    // Finding the oldest means stepping over all that were deleted, so a large map drops many at once.
    const kept = this.size - Math.ceil(this.most / 64);
    for (const oldest of this.keys()) {
      const dropped = this.onDrop && this.get(oldest);
      this.delete(oldest);
      this.onDrop?.(dropped!);
      if (this.size <= kept) break;
    }
    return this;
  }
}
