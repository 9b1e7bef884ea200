import { valueKey } from '../../indexes/keys/key.js';
import { hashable } from '../../shared/long-keys.js';
import { foldValue } from '../../values/collation.js';
import { BINARY, type Collation, compareValues } from '../../values/order.js';

const MAX_CHUNK_LENGTH = 512;

/** A set under the equality of filters: `1n` is `1`, and dates, bytes and containers count by their content. */
export class ValueSet {
  private readonly primitives = new Set<unknown>();
  private readonly keys = new Set<string>();
  /** A language's collation has no keys to hash, so it gets a sorted list instead. */
  private readonly sorted: SortedSet | undefined;
  private readonly ignoresCase: boolean;

  constructor(collation: Collation = BINARY) {
    this.sorted = collation.kind === 'locale' ? new SortedSet(collation) : undefined;
    this.ignoresCase = collation.kind === 'ignoreCase';
  }

  has(given: unknown): boolean {
    if (this.sorted !== undefined) return this.sorted.has(given);
    const value = this.ignoresCase ? foldValue(given) : given;
    return typeof value === 'object' && value !== null
      ? this.keys.has(hashable(valueKey(value)))
      : this.primitives.has(canonical(value));
  }

  /** Returns whether the value is new. */
  add(given: unknown): boolean {
    if (this.sorted !== undefined) return this.sorted.add(given);
    const value = this.ignoresCase ? foldValue(given) : given;
    const { primitives, keys } = this;
    const size = primitives.size + keys.size;
    if (typeof value === 'object' && value !== null) keys.add(hashable(valueKey(value)));
    else primitives.add(canonical(value));
    return primitives.size + keys.size > size;
  }
}

/** A bigint that a number can hold exactly becomes that number. */
function canonical(primitive: unknown): unknown {
  if (typeof primitive !== 'bigint') return typeof primitive === 'string' ? hashable(primitive) : primitive;
  const number = Number(primitive);
  return Number.isFinite(number) && BigInt(number) === primitive ? number : primitive;
}

/** The values lie in sorted chunks, so that adding one moves few others. */
class SortedSet {
  private readonly chunks: unknown[][] = [[]];

  constructor(private readonly collation: Collation) {}

  has(value: unknown): boolean {
    return this.find(value).isFound;
  }

  add(value: unknown): boolean {
    const { chunkIndex, index, isFound } = this.find(value);
    if (isFound) return false;
    const chunk = this.chunks[chunkIndex];
    chunk.splice(index, 0, value);
    if (chunk.length > MAX_CHUNK_LENGTH) this.chunks.splice(chunkIndex + 1, 0, chunk.splice(MAX_CHUNK_LENGTH / 2));
    return true;
  }

  /** Returns where the value is or belongs. */
  private find(value: unknown): { chunkIndex: number; index: number; isFound: boolean } {
    const { chunks, collation } = this;
    const chunkIndex = lowerBound(chunks.length - 1, (at) => compareValues(chunks[at].at(-1), value, collation) < 0);
    const chunk = chunks[chunkIndex];
    const index = lowerBound(chunk.length, (at) => compareValues(chunk[at], value, collation) < 0);
    return { chunkIndex, index, isFound: index < chunk.length && compareValues(chunk[index], value, collation) === 0 };
  }
}

/** Returns the first position at which `isBefore` is false, or `length`. */
function lowerBound(length: number, isBefore: (position: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
