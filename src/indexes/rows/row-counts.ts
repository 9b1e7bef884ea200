import type { BTree } from '../../../storage/btree/btree.js';
import { bytesOf, keyOf } from '../../extended/key-parts.js';
import { StringMap } from '../../shared/long-keys.js';
import { ABOVE_ALL, compareWithKey, oidKey, oidOfEntry, oidStart } from '../keys/key.js';
import { CountedRows, type KeyedRows } from './rows.js';

// An index has one entry for a row of a document, however often the row occurs there. So when an element leaves a long
// array, only a count can tell whether its entry must go. The counts lie in the index's tree, below all rows:
//
//   00 01 | oid | 00 | the number of rows | the number of values of each path      the document's totals
//   00 01 | oid | the row's keys | how often it occurs                             a row that occurs more than once
//
// Numbers are written as oids are. A document has either exact counts or none. It has none if its arrays are short, or
// if it was indexed in format 1 and not edited since.

export const ROW_COUNTS_PREFIX = '\x00\x01';
const TOTALS = '\x00';

/** With fewer values at every path, reading them all costs little more than keeping counts. */
export const MIN_COUNTED_VALUES = 32;

export interface Totals {
  /** Repeated rows count each time. */
  rowCount: number;
  readonly valueCounts: number[];
}

export function needsCounts(rows: KeyedRows): rows is CountedRows {
  return rows instanceof CountedRows && rows.valueCounts.some((count) => count >= MIN_COUNTED_VALUES);
}

/** The count entries that belong to a document with these rows. */
export function countEntriesOf(oid: number, rows: KeyedRows): string[] {
  if (!needsCounts(rows)) return [];
  const prefix = ROW_COUNTS_PREFIX + oidKey(oid);
  return [prefix + totalsKey(rows), ...Array.from(rows.repeats, ([key, count]) => prefix + key + oidKey(count))];
}

/** The stored counts of one document in one index. */
export class RowCounts {
  private readonly prefix: string;

  constructor(
    private readonly tree: BTree,
    private readonly oid: number,
  ) {
    this.prefix = ROW_COUNTS_PREFIX + oidKey(oid);
  }

  entries(): string[] {
    return this.entriesUnder(this.prefix);
  }

  /** Makes the stored counts those of `rows`. */
  replace(rows: KeyedRows): void {
    const wanted = new StringMap<true>();
    for (const entry of countEntriesOf(this.oid, rows)) wanted.set(entry, true);
    for (const entry of this.entries()) if (!wanted.delete(entry)) this.tree.delete(bytesOf(entry));
    for (const [entry] of wanted) this.tree.insert(bytesOf(entry));
  }

  totals(): Totals | undefined {
    const [entry] = this.entriesUnder(this.prefix + TOTALS);
    if (entry === undefined) return undefined;
    const bytes = bytesOf(entry);
    const start = this.prefix.length + TOTALS.length;
    const numbers: number[] = [];
    for (let end = bytes.length; end > start; end = oidStart(bytes, start, end)) {
      numbers.unshift(oidOfEntry(bytes, start, end));
    }
    return { rowCount: numbers[0], valueCounts: numbers.slice(1) };
  }

  changeTotals(before: Totals, after: Totals): void {
    const [old, changed] = [before, after].map((totals) => this.prefix + totalsKey(totals));
    if (old === changed) return;
    this.tree.delete(bytesOf(old));
    this.tree.insert(bytesOf(changed));
  }

  /** Changes how often a row occurs that the document has at least once. Returns the new count. */
  change(key: string, difference: number): number {
    const [entry] = this.entriesUnder(this.prefix + key);
    let count = 1;
    if (entry !== undefined) {
      const bytes = bytesOf(entry);
      count = oidOfEntry(bytes, 0, bytes.length);
      this.tree.delete(bytes);
    }
    count += difference;
    if (count > 1) this.tree.insert(bytesOf(this.prefix + key + oidKey(count)));
    return count;
  }

  private entriesUnder(prefix: string): string[] {
    const entries: string[] = [];
    const high = prefix + ABOVE_ALL;
    this.tree.scan(bytesOf(prefix), false, (bytes, start, end) => {
      return compareWithKey(bytes, start, end, high) < 0 && entries.push(keyOf(bytes, start, end)) > 0;
    });
    return entries;
  }
}

function totalsKey({ rowCount, valueCounts }: Totals): string {
  return TOTALS + [rowCount, ...valueCounts].map((count) => oidKey(count)).join('');
}
