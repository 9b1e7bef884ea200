// Sets of keys or oids, as sorted lists of ranges that do not overlap.

/** From `low` up to, but without, `high`. */
export interface Range<Key> {
  readonly low: Key;
  readonly high: Key;
  /** Whether it is known to stand for the one value `low`. */
  readonly isPoint: boolean;
}

export function union<Key>(ranges: readonly Range<Key>[]): Range<Key>[] {
  const merged: Range<Key>[] = [];
  for (const range of ranges.toSorted((left, right) => (left.low < right.low ? -1 : Number(left.low > right.low)))) {
    const last = merged.at(-1);
    if (last === undefined || last.high <= range.low) merged.push(range);
    else if (last.high < range.high) merged[merged.length - 1] = { low: last.low, high: range.high, isPoint: false };
  }
  return merged;
}

export function intersection<Key>(left: readonly Range<Key>[], right: readonly Range<Key>[]): Range<Key>[] {
  const common: Range<Key>[] = [];
  for (let leftIndex = 0, rightIndex = 0; leftIndex < left.length && rightIndex < right.length; ) {
    const one = left[leftIndex];
    const other = right[rightIndex];
    const { low } = one.low > other.low ? one : other;
    const { high } = one.high < other.high ? one : other;
    if (low < high) common.push({ low, high, isPoint: one.isPoint || other.isPoint });
    if (one.high === high) leftIndex++;
    else rightIndex++;
  }
  return common;
}
