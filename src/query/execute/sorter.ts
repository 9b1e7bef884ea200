import type { ChainBuilder } from '../../chain/build.js';
import { SortValues } from '../../chain/paths/field-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { BINARY, type Collation, compareValues } from '../../values/order.js';
import type { SortKey } from '../arguments/options.js';

/** So that a small limit does not mean a sort for every other document. */
const MIN_SLACK = 64;

interface Ranked {
  readonly oid: number;
  readonly first: unknown;
  readonly others: readonly unknown[];
}

const NO_KEYS: readonly unknown[] = [];

/** Keeps the oids and the sort keys of the best `wanted` documents. It cuts back whenever it holds twice as many. */
export class Sorter {
  private readonly fields: (SortValues | undefined)[];
  private readonly ranked: Ranked[] = [];
  /** The last of the best at the latest cut. Whatever comes after it is out. */
  private threshold: Ranked | undefined = undefined;

  constructor(
    private readonly keys: readonly SortKey[],
    private readonly wanted: number,
    builder: ChainBuilder,
    private readonly collation: Collation = BINARY,
  ) {
    this.fields = keys.map(({ subject }) => (subject === 'oid' ? undefined : new SortValues(subject, builder)));
  }

  /** Returns false where the first key alone rules the document out. */
  add(oid: number, root: Cursor): boolean {
    const { keys, ranked, threshold, wanted, collation } = this;
    const first = this.keyOf(0, oid, root);
    if (threshold !== undefined && compareValues(first, threshold.first, collation) * keys[0].direction > 0)
      return false;
    const others = keys.length === 1 ? NO_KEYS : keys.slice(1).map((_, index) => this.keyOf(index + 1, oid, root));
    ranked.push({ oid, first, others });
    if (ranked.length >= (threshold === undefined ? wanted : 2 * wanted + MIN_SLACK))
      this.threshold = this.cut().at(-1);
    return true;
  }

  oids(): number[] {
    return this.cut().map(({ oid }) => oid);
  }

  /** Of several values, the one that comes first in the direction of the sort. */
  private keyOf(position: number, oid: number, root: Cursor): unknown {
    const field = this.fields[position];
    if (field === undefined) return oid;
    const { direction } = this.keys[position];
    const values = field.of(root);
    if (values.length === 1) return values[0];
    return values.reduce((best, value) => (compareValues(value, best, this.collation) * direction < 0 ? value : best));
  }

  private cut(): Ranked[] {
    const { keys, ranked, collation } = this;
    ranked.sort((left, right) => {
      let order = compareValues(left.first, right.first, collation) * keys[0].direction;
      for (let index = 0; order === 0 && index < left.others.length; index++) {
        order = compareValues(left.others[index], right.others[index], collation) * keys[index + 1].direction;
      }
      return order || left.oid - right.oid;
    });
    ranked.length = Math.min(ranked.length, this.wanted);
    return ranked;
  }
}

pinHiddenClass(Sorter, []);
