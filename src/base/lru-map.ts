/** A map of bounded size. A new entry displaces the one that was set longest ago. */
export class LruMap<Value> extends Map<string, Value> {
  readonly #capacity: number;

  constructor(capacity: number) {
    super();
    this.#capacity = capacity;
  }

  override set(key: string, value: Value): this {
    this.delete(key);
    for (const oldest of this.keys()) {
      if (this.size < this.#capacity) break;
      this.delete(oldest);
    }
    return super.set(key, value);
  }
}
