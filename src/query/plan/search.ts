import type { Address } from '../../../storage/address.js';
import { corrupt } from '../../../storage/error.js';
import { Cursor } from '../../chain/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { type Condition, isUnconditional } from '../filter/condition.js';
import { documentMatcher, type Matcher } from '../filter/matcher.js';
import { parseFilter } from '../filter/parse.js';
import { oidKey } from '../index/key.js';
import type { Selection } from '../options.js';
import { OID_CEILING } from './oid-bounds.js';
import { type Plan, planFor } from './planner.js';
import { isFreeOfRepeats, isOneRow, type Probe } from './probe.js';

/** An index gives its oids in the order of their keys, so they are gathered and sorted. More than this are scanned for. */
const MAX_GATHERED = 2 ** 21;
const FIRST_GATHERING = 2 ** 7;
const GATHERING_GROWTH = 4;
/** Testing a document, which may have to be loaded, is reckoned to cost as much as reading this many entries. */
const ENTRIES_PER_DOCUMENT = 16;

/** Gets each match with a cursor on its root, which it must leave there. Returns false to stop. It may not write. */
export type MatchVisitor = (oid: number, root: Cursor) => boolean;

/** A filter on a collection. It keeps no position, so it can be asked again after any write. */
export class Search {
  private readonly cursor: Cursor;
  private knownMatcher: Matcher | undefined = undefined;
  private knownPlan: Plan | undefined = undefined;
  private plannedIn = 0;

  constructor(
    readonly documents: Documents,
    private readonly condition: Condition,
    readonly selection: Selection,
  ) {
    this.cursor = new Cursor(documents.session.volume);
  }

  /** Begins a read. The filter is copied first, because its getters may do anything. */
  static start(documents: Documents, filter: unknown, selection: Selection): Search {
    const condition = parseFilter(filter);
    documents.session.refresh();
    return new Search(documents, condition, selection);
  }

  get plan(): Plan {
    const { epoch } = this.documents.session.volume.catalog;
    if (this.knownPlan === undefined || this.plannedIn !== epoch) {
      this.knownPlan = planFor(this.documents, this.condition, this.selection);
      this.plannedIn = epoch;
    }
    return this.knownPlan;
  }

  /** The highest oid that has been given out. */
  get lastOid(): number {
    return (this.documents.directory?.nextOid ?? 1) - 1;
  }

  /** Made only when it is needed, which it is not where an index has the whole answer. */
  private get matcher(): Matcher {
    this.knownMatcher ??= documentMatcher(this.condition, this.documents.session.builder);
    return this.knownMatcher;
  }

  /** The root of a document, until the next call. */
  open(oid: number): Cursor | undefined {
    return this.documents.open(oid, this.cursor);
  }

  matches(oid: number): boolean {
    const root = this.open(oid);
    return root !== undefined && this.matcher.matches(root, oid);
  }

  count(): number {
    if (isUnconditional(this.condition)) return this.documents.directory?.count ?? 0;
    let count = 0;
    const add = (): boolean => ++count > 0;
    const [probe] = this.plan.probes;
    if (probe?.isExact && isFreeOfRepeats(probe)) for (const range of probe.ranges) probe.index.scan(range, false, add);
    else this.inOidOrder(1, OID_CEILING, false, add);
    return count;
  }

  /** The first `count` matches from `first` to `last`. */
  take(first: number, last: number, count: number, mayStopEarly = true): number[] {
    const oids: number[] = [];
    this.inOidOrder(first, last, mayStopEarly, (oid) => oids.push(oid) < count);
    return oids;
  }

  /**
   * Visits the matches from `first` to `last`. Where `visit` may stop early, a wide range of an index may not be worth
   * gathering. So gathering and scanning take turns with growing budgets, which costs a few times the cheaper one.
   */
  inOidOrder(first: number, last: number, mayStopEarly: boolean, visit: MatchVisitor): void {
    const { probes, oids } = this.plan;
    if (probes.length === 0) {
      if (oids === undefined) this.scan(first, last, visit);
      else oids.every(({ low, high }) => this.scan(Math.max(first, low), Math.min(last, high - 1), visit));
      return;
    }
    if (probes.length === 1 && isOneRow(probes[0])) {
      const [probe] = probes;
      const [row] = probe.ranges;
      const rest = first > 1 ? { ...row, low: row.low + oidKey(first) } : row;
      probe.index.eachOid(rest, (oid) => oid <= last && this.offer(oid, probe, visit));
      return;
    }
    let next = first;
    for (let budget = mayStopEarly ? FIRST_GATHERING : MAX_GATHERED; ; budget *= GATHERING_GROWTH) {
      const gathered = gather(probes, next, last, budget);
      if (gathered !== undefined) {
        gathered.every((oid, index) => oid === gathered[index - 1] || this.offer(oid, probes[0], visit));
        return;
      }
      const end = budget >= MAX_GATHERED ? last : Math.min(last, next + budget / ENTRIES_PER_DOCUMENT);
      if (!this.scan(next, end, visit) || end === last) return;
      next = end + 1;
    }
  }

  /** Visits a document that an index named, if it matches. Returns false if `visit` did. */
  offer(oid: number, probe: Probe, visit: MatchVisitor): boolean {
    const root = this.open(oid);
    if (root === undefined) throw corrupt(probe.index.entry.root, `the index under it names a missing document ${oid}`);
    return probe.isExact || this.matcher.matches(root, oid) ? visit(oid, root) : true;
  }

  private scan(first: number, last: number, visit: MatchVisitor): boolean {
    if (first >= last) return first > last || !this.matches(first) || visit(first, this.cursor);
    const { cursor, matcher } = this;
    let goesOn = true;
    this.documents.directory?.scan(first, last, (oid: number, address: Address) => {
      if (!matcher.matches(cursor.toRoot(oid, address), oid)) return true;
      goesOn = visit(oid, cursor);
      return goesOn;
    });
    return goesOn;
  }
}

/** The oids in the probes, sorted and perhaps repeated, or `undefined` if that means reading more than `budget`. */
function gather(probes: readonly Probe[], first: number, last: number, budget: number): Float64Array | undefined {
  const oids: number[] = [];
  let left = budget;
  const add = (oid: number): boolean => {
    if (oid >= first && oid <= last) oids.push(oid);
    return --left > 0;
  };
  const isComplete = probes.every(({ index, ranges }) =>
    ranges.every((range) => index.eachOid(range, add) && --left > 0),
  );
  return isComplete ? new Float64Array(oids).sort() : undefined;
}
