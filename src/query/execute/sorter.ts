import type { ChainBuilder } from '../../chain/build.js';
import { SortValues } from '../../chain/paths/field-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { ExternalSorter } from '../../spill/external-sorter.js';
import { type Collation, compareValues } from '../../values/order.js';
import { sizeOf } from '../../values/size.js';
import type { Ordering, Position, Query } from '../plan/plan.js';
import { Distances } from './sources/distances.js';
import { ListSource } from './sources/list-source.js';
import type { Candidates, Source } from './sources/source.js';

/** The memory of a `Ranked` without its values, in bytes. */
const RANKED_SIZE = 64;

interface Ranked {
  readonly oid: number;
  readonly first: unknown;
  readonly others: readonly unknown[];
}

const NO_KEYS: readonly unknown[] = [];

/** Reads the values by which an ordering places a document. */
export class SortReader {
  private readonly fields: readonly { of(root: Cursor): unknown[] }[];

  constructor(
    private readonly keys: Ordering['keys'],
    private readonly collation: Collation,
    builder: ChainBuilder,
  ) {
    this.fields = keys.map(({ subject, near }) =>
      near ? new Distances(subject, near, builder) : new SortValues(subject, builder),
    );
  }

  /** Of several values at a path, returns the one that comes first in the direction of the sort. */
  valueAt(position: number, root: Cursor): unknown {
    const values = this.fields[position].of(root);
    if (values.length === 1) return values[0];
    const { direction } = this.keys[position];
    return values.reduce((best, value) => (compareValues(value, best, this.collation) * direction < 0 ? value : best));
  }

  valuesFrom(start: number, root: Cursor): readonly unknown[] {
    const { length } = this.keys;
    if (start === length) return NO_KEYS;
    const values: unknown[] = [];
    for (let position = start; position < length; position++) values.push(this.valueAt(position, root));
    return values;
  }

  positionOf(oid: number, root: Cursor): Position {
    return { values: this.valuesFrom(0, root), oid };
  }
}

/** Sorts a query's matches by the values in their documents, and keeps only the best `query.end`. */
export class Sorter {
  private readonly ordering: Ordering;
  private readonly reader: SortReader;
  private readonly ranked: ExternalSorter<Ranked>;
  /** Whatever does not come after it belongs to an earlier page. */
  private readonly floor: Ranked | undefined;
  private latest: Ranked | undefined = undefined;
  private hasWholeGroup = false;

  /** The documents arrive in order by the first `presortedCount` paths. Those that tie in them form a group. */
  constructor(
    private readonly query: Query,
    private readonly presortedCount: number,
  ) {
    const { after, documents, collation } = query;
    const space = query.space ?? documents.session.workSpace();
    this.ranked = new ExternalSorter(space, (left, right) => this.compare(left, right), sizeOfRanked, query.end);
    this.ordering = query.ordering as Ordering;
    this.reader = new SortReader(this.ordering.keys, collation, documents.session.builder);
    this.floor = after && { oid: after.oid, first: after.values[0], others: after.values.slice(1) };
  }

  add(oid: number, root: Cursor): void {
    const { ranked, floor, latest, presortedCount } = this;
    const { threshold } = ranked;
    const { collation } = this.query;
    const { keys } = this.ordering;
    const first = this.reader.valueAt(0, root);
    const isOut = threshold !== undefined && compareValues(first, threshold.first, collation) * keys[0].direction > 0;
    if (isOut && presortedCount === 0) return;
    const next: Ranked = { oid, first, others: this.reader.valuesFrom(1, root) };
    if (presortedCount > 0) {
      this.hasWholeGroup ||= latest !== undefined && this.compareKeys(latest, next, presortedCount) !== 0;
      this.latest = next;
    }
    if (isOut || (floor !== undefined && this.compare(next, floor) <= 0)) return;
    ranked.add(next);
  }

  /** Removes the groups that no later document can join. Returns their oids in order, if there are any. */
  takeWholeGroups(): Source | undefined {
    // A run on disk may hold a part of any group.
    if (!this.hasWholeGroup || this.ranked.hasSpilled) return undefined;
    this.hasWholeGroup = false;
    const isWhole = (each: Ranked): boolean => this.compareKeys(each, this.latest as Ranked, this.presortedCount) < 0;
    return sourceOf(this.ranked.takeWhile(isWhole));
  }

  /** Returns the remaining oids in order. */
  finish(): Source {
    return this.ranked.hasSpilled ? mergedSource(this.ranked) : sourceOf(this.ranked.takeWhile(() => true));
  }

  close(): void {
    this.ranked.close();
  }

  private compare(left: Ranked, right: Ranked): number {
    const { keys, oidDirection } = this.ordering;
    return this.compareKeys(left, right, keys.length) || (left.oid - right.oid) * oidDirection;
  }

  private compareKeys(left: Ranked, right: Ranked, count: number): number {
    const { keys } = this.ordering;
    const { collation } = this.query;
    let order = compareValues(left.first, right.first, collation) * keys[0].direction;
    for (let position = 1; order === 0 && position < count; position++) {
      order =
        compareValues(left.others[position - 1], right.others[position - 1], collation) * keys[position].direction;
    }
    return order;
  }
}

function sizeOfRanked({ first, others }: Ranked): number {
  return RANKED_SIZE + sizeOf(first) + (others.length === 0 ? 0 : sizeOf(others));
}

function mergedSource(sorter: ExternalSorter<Ranked>): Source {
  const merged = sorter.sorted();
  return {
    read(output: Candidates, count: number): boolean {
      for (let taken = 0; taken < count; taken++) {
        const { done, value } = merged.next();
        if (done) return false;
        output.oids[output.size++] = value.oid;
      }
      return true;
    },
    close: () => sorter.close(),
  };
}

function sourceOf(ranked: readonly Ranked[]): Source {
  const oids = new Float64Array(ranked.length);
  for (let at = 0; at < ranked.length; at++) oids[at] = ranked[at].oid;
  return new ListSource(oids);
}

pinHiddenClass(SortReader, []);
pinHiddenClass(Sorter, { ordering: { keys: [] }, documents: { session: {} }, space: {} });
