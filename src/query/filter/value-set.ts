import { valueKey } from '../../indexes/key.js';

/** A set under the equality of filters: `1n` is `1`, and dates, bytes and containers count by their content. */
export class ValueSet {
  private readonly primitives = new Set<unknown>();
  private readonly keys = new Set<string>();

  has(value: unknown): boolean {
    return typeof value === 'object' && value !== null
      ? this.keys.has(valueKey(value))
      : this.primitives.has(canonical(value));
  }

  /** Whether the value is new. */
  add(value: unknown): boolean {
    const { primitives, keys } = this;
    const size = primitives.size + keys.size;
    if (typeof value === 'object' && value !== null) keys.add(valueKey(value));
    else primitives.add(canonical(value));
    return primitives.size + keys.size > size;
  }
}

/** A bigint that a number can hold exactly becomes that number. */
function canonical(primitive: unknown): unknown {
  if (typeof primitive !== 'bigint') return primitive;
  const number = Number(primitive);
  return Number.isFinite(number) && BigInt(number) === primitive ? number : primitive;
}
