import { EqualityKeys } from '../../../values/equality-keys.js';
import { BINARY, type Collation, compareValues } from '../../../values/order.js';
import { sizeOf } from '../../../values/size.js';
import type { PathDescription } from '../../types/aggregate-types.js';

const COMMONEST_COUNT = 5;
/** A larger value is not counted. */
const MAX_COUNTED_SIZE = 512;

/**
 * The least, greatest and commonest values at one path, in bounded memory. When its counters run out, it lowers them all
 * (Misra and Gries). A value keeps its counter if it is more than one in `capacity`, and a second pass makes the count exact.
 */
export class ValueTally {
  /** Whether some counts are too low. */
  hasOverflowed = false;
  private isRecounting = false;
  private range: { min: unknown; max: unknown } | undefined = undefined;
  private readonly keys = new EqualityKeys(BINARY);
  private readonly counters = new Map<unknown, { value: unknown; count: number }>();

  constructor(
    private readonly capacity: number,
    private readonly collation: Collation,
  ) {}

  add(value: unknown): void {
    const { counters, collation } = this;
    this.range ??= { min: value, max: value };
    if (compareValues(value, this.range.min, collation) < 0) this.range.min = value;
    if (compareValues(value, this.range.max, collation) > 0) this.range.max = value;
    if (sizeOf(value) > MAX_COUNTED_SIZE) return;
    const key = this.keys.of(value);
    const counter = counters.get(key);
    if (counter !== undefined) counter.count++;
    else if (this.isRecounting) return;
    else if (counters.size < this.capacity) counters.set(key, { value, count: 1 });
    else {
      this.hasOverflowed = true;
      for (const [other, each] of counters) if (--each.count === 0) counters.delete(other);
    }
  }

  /** From now on, it counts only the values that have a counter. */
  recount(): void {
    this.isRecounting = true;
    for (const counter of this.counters.values()) counter.count = 0;
  }

  summary(): Pick<PathDescription, 'min' | 'max' | 'commonest'> {
    const commonest = [...this.counters.values()]
      .filter(({ count }) => count > 1)
      .sort((left, right) => right.count - left.count || compareValues(left.value, right.value, this.collation));
    return this.range === undefined ? {} : { ...this.range, commonest: commonest.slice(0, COMMONEST_COUNT) };
  }
}
