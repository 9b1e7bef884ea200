// V8 hashes a long string by its length alone, so many of them make a `Map` or a `Set` quadratic.
import { digest } from '../../storage/platform/index.js';

const MAX_HASHED_LENGTH = 16_383;
/** Starts every digest. A string that starts with it gets a digest too, so that none can pass for another's. */
const MARK = 0xffff;

/** A string that stands for `text` as the key of a `Map` or a `Set`. */
export function hashable(text: string): string {
  if (text.length <= MAX_HASHED_LENGTH && text.charCodeAt(0) !== MARK) return text;
  return String.fromCharCode(MARK) + digest(text);
}

/** A map whose keys may be long, and can be read back. */
export class StringMap<Value> {
  private readonly pairs = new Map<string, readonly [string, Value]>();

  get size(): number {
    return this.pairs.size;
  }

  has(key: string): boolean {
    return this.pairs.has(hashable(key));
  }

  get(key: string): Value | undefined {
    return this.pairs.get(hashable(key))?.[1];
  }

  set(key: string, value: Value): this {
    this.pairs.set(hashable(key), [key, value]);
    return this;
  }

  delete(key: string): boolean {
    return this.pairs.delete(hashable(key));
  }

  *keys(): Iterable<string> {
    for (const [key] of this) yield key;
  }

  [Symbol.iterator](): Iterator<readonly [string, Value]> {
    return this.pairs.values();
  }
}
