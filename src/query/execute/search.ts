import type { Directory } from '../../../storage/directory/directory.js';
import { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { oidKey } from '../../indexes/key.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Selection } from '../arguments/options.js';
import { type Condition, isUnconditional } from '../filter/condition.js';
import { documentMatcher, type Matcher } from '../filter/matcher.js';
import { parseFilter } from '../filter/parse.js';
import { OID_CEILING, type OidRange } from '../plan/oid-bounds.js';
import { type Plan, planFor } from '../plan/planner.js';
import { isFreeOfRepeats, isOneRow, type Probe } from '../plan/probe.js';
import { Batch, type MatchVisitor } from './batch.js';
import { OidCollector } from './oid-collector.js';

/** An index gives its oids in the order of their keys, so they are gathered and sorted. More than this are scanned for. */
const MAX_GATHERED = 2 ** 21;
const FIRST_GATHERING = 2 ** 7;
const GATHERING_GROWTH = 4;
/** Testing a document, which may have to be loaded, is reckoned to cost as much as reading this many entries. */
const ENTRIES_PER_DOCUMENT = 4;

const ALL_OIDS: readonly OidRange[] = [{ low: 1, high: OID_CEILING, isPoint: false }];

/** A filter on a collection. It keeps no position, so it can be asked again after any write. */
export class Search {
  private readonly cursor: Cursor;
  private readonly collector = new OidCollector();
  private knownMatcher: Matcher | undefined = undefined;
  private compiledIn = 0;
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
    const { builder, volume } = this.documents.session;
    // It remembers the ids of layouts and interned strings, which a rollback can give to others.
    if (this.knownMatcher === undefined || this.compiledIn !== volume.meta.epoch) {
      this.knownMatcher = documentMatcher(this.condition, builder);
      this.compiledIn = volume.meta.epoch;
    }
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

  /** Visits the matches from `first` to `last`. */
  inOidOrder(first: number, last: number, mayStopEarly: boolean, visit: MatchVisitor): void {
    const { probes, oids = ALL_OIDS } = this.plan;
    const [probe] = probes;
    if (probe === undefined) {
      this.scan(oids, first, last, mayStopEarly, visit);
    } else if (probes.length === 1 && isOneRow(probe)) {
      const [row] = probe.ranges;
      const rest = first > 1 ? { ...row, low: row.low + oidKey(first) } : row;
      const batch = this.batchFor(probe, mayStopEarly, visit);
      let isPastLast = false;
      const isComplete = probe.index.eachOid(rest, (oid) => {
        isPastLast = oid > last;
        return !isPastLast && batch.add(oid);
      });
      if (isComplete || isPastLast) batch.flush();
    } else {
      this.gatherOrScan(first, last, mayStopEarly, visit);
    }
  }

  /** For the oids that an index names. */
  batchFor(probe: Probe, mayStopEarly: boolean, visit: MatchVisitor): Batch {
    const directory = this.documents.directory as Directory;
    const matcher = probe.isExact ? undefined : this.matcher;
    return new Batch(directory, this.cursor, matcher, visit, mayStopEarly, probe.index.entry.root);
  }

  /**
   * Where `visit` may stop early, a wide range of an index may not be worth gathering. So gathering and scanning take
   * turns with growing budgets, which costs a few times the cheaper of the two.
   */
  private gatherOrScan(first: number, last: number, mayStopEarly: boolean, visit: MatchVisitor): void {
    const { probes } = this.plan;
    for (let next = first, budget = mayStopEarly ? FIRST_GATHERING : MAX_GATHERED; ; budget *= GATHERING_GROWTH) {
      const gathered = this.collector.oidsIn(probes, next, last, budget, this.documents.session.stateVersion);
      if (gathered !== undefined) {
        const batch = this.batchFor(probes[0], mayStopEarly, visit);
        if (gathered.every((oid, index) => oid === gathered[index - 1] || batch.add(oid))) batch.flush();
        return;
      }
      const end = budget >= MAX_GATHERED ? last : Math.min(last, next + budget / ENTRIES_PER_DOCUMENT);
      if (!this.scan(ALL_OIDS, next, end, mayStopEarly, visit) || end === last) return;
      next = end + 1;
    }
  }

  /** Returns false if `visit` did. */
  private scan(
    ranges: readonly OidRange[],
    first: number,
    last: number,
    mayStopEarly: boolean,
    visit: MatchVisitor,
  ): boolean {
    const { directory } = this.documents;
    if (directory === undefined) return true;
    const batch = new Batch(directory, this.cursor, this.matcher, visit, mayStopEarly);
    for (const { low, high, isPoint } of ranges) {
      if (high <= first || low > last) continue;
      const address = isPoint ? directory.find(low) : 0;
      if (address !== 0 && !batch.add(low, address)) return false;
      if (!isPoint && !batch.addRange(Math.max(first, low), Math.min(last, high - 1))) return false;
    }
    return batch.flush();
  }
}

pinHiddenClass(Search, { session: { volume: { pager: {} } } });
