// What a group computes from its documents. When groups spill to disk, an accumulator is saved as plain data, and the
// saved parts of one group are later merged in the order of their documents.

import type { Members } from '../../../json/value/members.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { EqualityKeys } from '../../../values/equality-keys.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { type Collation, compareValues } from '../../../values/order.js';
import { sizeOf, VALUE_SIZE } from '../../../values/size.js';
import { checkSize } from '../../expression/core/limits.js';
import { Deviation, type SavedSum, Sum } from '../../expression/core/numbers.js';
import { isNullish } from '../../expression/core/types.js';
import { mergeInto } from '../../expression/operators/objects.js';
import { isRanked } from '../../expression/operators/statistics.js';

export interface Accumulator {
  /** Takes the operand's value for one document. Returns by how many bytes its memory has grown. */
  add(value: unknown): number;
  save(): unknown;
  /** Returns the same as `add`. */
  merge(saved: unknown): number;
  result(): unknown;
}

type AccumulatorFactory = (collation: Collation, place: ErrorLocation) => Accumulator;

export const ACCUMULATORS: ReadonlyMap<string, AccumulatorFactory> = new Map<string, AccumulatorFactory>([
  ['$sum', () => new Total(false)],
  ['$avg', () => new Total(true)],
  ['$count', () => new Total(false)],
  ['$min', (collation) => new Extreme(-1, collation)],
  ['$max', (collation) => new Extreme(1, collation)],
  ['$first', () => new Outermost(false)],
  ['$last', () => new Outermost(true)],
  ['$push', (_collation, place) => new List(place)],
  ['$addToSet', (collation, place) => new DistinctList(place, collation)],
  ['$stdDevPop', () => new Deviation(0)],
  ['$stdDevSamp', () => new Deviation(1)],
  ['$mergeObjects', (_collation, place) => new MergedObject(place)],
]);

class Total extends Sum implements Accumulator {
  constructor(private readonly isAverage: boolean) {
    super();
  }

  override add(value: unknown): number {
    super.add(value);
    return 0;
  }

  override merge(saved: unknown): number {
    super.merge(saved as SavedSum);
    return 0;
  }

  result(): unknown {
    return this.isAverage ? this.average : this.total;
  }
}

/** Keeps one of the values. */
abstract class Choice implements Accumulator {
  protected value: unknown = undefined;
  private size = 0;

  protected abstract prefers(value: unknown): boolean;

  add(value: unknown): number {
    if (!this.prefers(value)) return 0;
    const before = this.size;
    this.value = value ?? null;
    this.size = sizeOf(value);
    return this.size - before;
  }

  save(): unknown {
    return this.value;
  }

  merge(saved: unknown): number {
    return this.add(saved);
  }

  result(): unknown {
    return this.value ?? null;
  }
}

class Extreme extends Choice {
  constructor(
    private readonly direction: 1 | -1,
    private readonly collation: Collation,
  ) {
    super();
  }

  protected prefers(value: unknown): boolean {
    if (isNullish(value)) return false;
    return this.value === undefined || compareValues(value, this.value, this.collation) * this.direction > 0;
  }
}

class Outermost extends Choice {
  constructor(private readonly isLast: boolean) {
    super();
  }

  protected prefers(): boolean {
    return this.isLast || this.value === undefined;
  }
}

class List implements Accumulator {
  private readonly values: unknown[] = [];
  private size = 0;

  constructor(private readonly place: ErrorLocation) {}

  add(value: unknown): number {
    if (value === undefined) return 0;
    const size = sizeOf(value);
    this.size += size;
    checkSize(this.size, this.place);
    this.values.push(value);
    return size;
  }

  save(): unknown {
    return this.values;
  }

  merge(saved: unknown): number {
    return addAll(this, saved);
  }

  result(): unknown {
    return this.values;
  }
}

/** What a `Set` and its `EqualityKeys` take while they are nearly empty. */
const EMPTY_SET_SIZE = 20 * VALUE_SIZE;

class DistinctList extends List {
  private readonly keys: EqualityKeys;
  private readonly seen = new Set<unknown>();

  constructor(place: ErrorLocation, collation: Collation) {
    super(place);
    this.keys = new EqualityKeys(collation);
  }

  override add(value: unknown): number {
    const { size } = this.seen;
    if (this.seen.add(this.keys.of(value)).size === size) return 0;
    return 2 * super.add(value) + (size === 0 ? EMPTY_SET_SIZE : VALUE_SIZE);
  }
}

/** The numbers of a percentile. */
export class Numbers implements Accumulator {
  private readonly numbers: number[] = [];

  constructor(
    private readonly resultOf: (numbers: readonly number[]) => unknown,
    private readonly place: ErrorLocation,
  ) {}

  add(value: unknown): number {
    if (!isRanked(value)) return 0;
    checkSize(this.numbers.push(Number(value)) * Float64Array.BYTES_PER_ELEMENT, this.place);
    return Float64Array.BYTES_PER_ELEMENT;
  }

  save(): unknown {
    return this.numbers;
  }

  merge(saved: unknown): number {
    return addAll(this, saved);
  }

  result(): unknown {
    return this.resultOf(this.numbers);
  }
}

/** Which items a `Leaders` keeps: the first or the last `count` in a stable order. */
interface Contest<Item> {
  readonly count: number;
  readonly keepsLast: boolean;
  readonly place: ErrorLocation;
  compare(left: Item, right: Item): number;
  resultOf(items: Item[]): unknown;
}

/** Lets twice as many items gather as it keeps, so that each costs logarithmic time. It ignores `undefined`. */
export class Leaders<Item> implements Accumulator {
  private items: Item[] = [];
  private size = 0;
  /** The weakest of the kept items, once there are enough of them. */
  private threshold: Item | undefined = undefined;

  constructor(private readonly contest: Contest<Item>) {}

  add(value: unknown): number {
    const { contest, threshold, size: before } = this;
    const item = value as Item;
    if (item === undefined) return 0;
    if (threshold !== undefined && contest.compare(item, threshold) < 0 === contest.keepsLast) return 0;
    this.size += sizeOf(item);
    if (this.items.push(item) >= 2 * contest.count) {
      this.items = this.save();
      this.threshold = this.items.at(contest.keepsLast ? 0 : -1);
      this.size = sizeOf(this.items);
    }
    checkSize(this.size, contest.place);
    return this.size - before;
  }

  save(): Item[] {
    const { count, keepsLast, compare } = this.contest;
    this.items.sort(compare);
    return keepsLast ? this.items.slice(-count) : this.items.slice(0, count);
  }

  merge(saved: unknown): number {
    return addAll(this, saved);
  }

  result(): unknown {
    return this.contest.resultOf(this.save());
  }
}

function addAll(accumulator: Accumulator, values: unknown): number {
  return (values as unknown[]).reduce((growth: number, value) => growth + accumulator.add(value), 0);
}

class MergedObject implements Accumulator {
  private readonly object: Members = {};
  private size = 0;

  constructor(private readonly place: ErrorLocation) {}

  add(value: unknown): number {
    const { object, size: before } = this;
    for (const [name, field] of typeof value === 'object' ? Object.entries(value ?? {}) : []) {
      this.size += sizeOf(field) + (Object.hasOwn(object, name) ? -sizeOf(object[name]) : sizeOf(name));
    }
    mergeInto(object, value, this.place);
    checkSize(this.size, this.place);
    return this.size - before;
  }

  save(): unknown {
    return this.object;
  }

  merge(saved: unknown): number {
    return this.add(saved);
  }

  result(): unknown {
    return this.object;
  }
}

// V8 replaces the class when its fields first hold fractions, so that happens now.
pinHiddenClass(Total, false).merge([2, 0.5, 0.5, undefined, true, false, undefined]);
