// What a group computes from its documents. When groups spill to disk, an accumulator is saved as plain data, and the
// saved parts of one group are later merged in the order of their documents.

import type { Members } from '../../../json/value/members.js';
import { EqualityKeys } from '../../../values/equality-keys.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { type Collation, compareValues } from '../../../values/order.js';
import { sizeOf, VALUE_SIZE } from '../../../values/size.js';
import { checkSize } from '../../expression/core/limits.js';
import { type SavedSum, Sum } from '../../expression/core/numbers.js';
import { isAnyNumber, isNullish } from '../../expression/core/types.js';
import { mergeInto } from '../../expression/operators/objects.js';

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
    return (saved as unknown[]).reduce((growth: number, value) => growth + this.add(value), 0);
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

/** Welford's method, which stays accurate where the values are large and their spread is small. */
class Deviation implements Accumulator {
  private count = 0;
  private mean = 0;
  private squares = 0;

  /** `correction` is 1 for a sample and 0 for a whole population. */
  constructor(private readonly correction: 0 | 1) {}

  add(value: unknown): number {
    if (!isAnyNumber(value)) return 0;
    const distance = Number(value) - this.mean;
    this.mean += distance / ++this.count;
    this.squares += distance * (Number(value) - this.mean);
    return 0;
  }

  save(): unknown {
    return [this.count, this.mean, this.squares];
  }

  merge(saved: unknown): number {
    const [count, mean, squares] = saved as number[];
    if (count === 0) return 0;
    const distance = mean - this.mean;
    const share = count / (this.count + count);
    this.squares += squares + distance * this.count * distance * share;
    this.mean += distance * share;
    this.count += count;
    return 0;
  }

  result(): unknown {
    return this.count > this.correction ? Math.sqrt(this.squares / (this.count - this.correction)) : null;
  }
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
