// Decides which shapes get a layout and which strings become interned strings. None of this is part of the format:
// whatever is turned away is stored inline, and reads the same.

/** Wider objects are dictionaries. */
export const MAX_LAYOUT_FIELDS = 1024;
/** The length of all of a layout's names together. */
export const MAX_LAYOUT_TEXT = 32 * 1024;

export const MIN_INTERNED_LENGTH = 2;
export const MAX_INTERNED_LENGTH = 128;

/** Each time the layouts gain this much weight, a new shape must be seen twice as often to join them. */
const WEIGHT_PER_DOUBLING = 512;
const TEXT_PER_WEIGHT = 256;
/** How many times more often a shape must be seen when its names look like data. */
const SUSPECT_FACTOR = 8;
export const SIGHTINGS_TO_INTERN = 24;
const MAX_SAMPLING = 16;

/** Ids, dates, hashes, addresses and paths. */
const DATA_LIKE_NAME = /^\d|\d{3}|[\da-f]{12}|.@|\//;

export function weightOf(names: readonly string[]): number {
  return 1 + Math.floor(names.reduce((length, name) => length + name.length + 1, 0) / TEXT_PER_WEIGHT);
}

/** Counts recent sightings in bounded memory, by forgetting all of them when there are too many. */
class Sightings<Key> {
  private readonly counts = new Map<Key, number>();

  constructor(private readonly capacity: number) {}

  get isFull(): boolean {
    return this.counts.size >= this.capacity;
  }

  /** `keep` makes the key that is stored. */
  add(key: Key, keep: (key: Key) => Key = (same) => same): number {
    if (this.isFull) this.counts.clear();
    const count = (this.counts.get(key) ?? 0) + 1;
    this.counts.set(count === 1 ? keep(key) : key, count);
    return count;
  }
}

/** V8 keeps a long string alive for the sake of a slice of it. */
function copyOf(text: string): string {
  return ` ${text}`.slice(1);
}

export class Admission {
  private readonly shapes = new Sightings<number>(16_384);
  private readonly strings = new Sightings<string>(4096);
  /** Only one in this many strings is counted. It doubles whenever the sightings fill up, and an admission resets it. */
  private sampling = 1;
  private random = 0;

  /**
   * A rising bar, not a cap: the index grows with the logarithm of the data at worst, and a shape that is in real
   * use gets in however many came before it.
   */
  admitsLayout(names: readonly string[], hash: number, isSuspect: boolean, indexWeight: number): boolean {
    const factor = isSuspect || names.some((name) => DATA_LIKE_NAME.test(name)) ? SUSPECT_FACTOR : 1;
    return this.shapes.add(hash) >= factor * 2 ** Math.floor(indexWeight / WEIGHT_PER_DOUBLING);
  }

  /** How often a string has been seen lately, or 0 if it is passed over. */
  sightString(text: string): number {
    // A fixed stride could meet the same field each time.
    this.random = (Math.imul(this.random, 1_664_525) + 1_013_904_223) | 0;
    if (((this.random >>> 16) & (this.sampling - 1)) !== 0) return 0;
    if (this.strings.isFull) this.sampling = Math.min(2 * this.sampling, MAX_SAMPLING);
    const count = this.strings.add(text, copyOf);
    if (count >= SIGHTINGS_TO_INTERN) this.sampling = 1;
    return count;
  }
}
