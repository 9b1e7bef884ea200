import { EqualityKeys } from './equality-keys.js';
import { BINARY, type Collation } from './order.js';

/** A set under the equality of filters: `1n` is `1`, and extended values and containers count by their content. */
export class ValueSet {
  private readonly members = new Set<unknown>();
  private readonly keys: EqualityKeys;

  constructor(collation: Collation = BINARY) {
    this.keys = new EqualityKeys(collation);
  }

  has(value: unknown): boolean {
    return this.members.has(typeof value === 'number' ? value : this.keys.of(value, false));
  }

  /** Returns whether the value is new. */
  add(value: unknown): boolean {
    const { size } = this.members;
    return this.members.add(this.keys.of(value)).size > size;
  }
}
