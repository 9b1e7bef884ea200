import type { Directory } from '../../../storage/directory/directory.js';
import { PagechainError } from '../../../storage/errors.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { Cursor } from '../../chain/read/cursor.js';
import type { Reading } from '../../engine/activity.js';
import type { Documents } from '../../engine/documents.js';
import type { Expiry } from '../../engine/expiry.js';
import { goneFromIndex, oidsWith } from '../../indexes/rows/lookup.js';
import type { Members } from '../../json/value/members.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { copyOf } from '../../values/copy.js';
import { BINARY, type Collation, compareValues } from '../../values/order.js';
import { type After, hidesSort, sortText } from '../arguments/after.js';
import type { Selection } from '../arguments/options.js';
import { type ElementChooser, project } from '../arguments/projection.js';
import { type Condition, conjunctsOf, isUnconditional } from '../filter/condition.js';
import { conjunctionOf, documentMatcher, type Matcher } from '../filter/matcher.js';
import { parseFilter } from '../filter/parse.js';
import { parseFind } from '../filter/request.js';
import { suggestIndex } from '../plan/advice.js';
import { estimate } from '../plan/cost.js';
import { OID_CEILING, type OidRange } from '../plan/oid-bounds.js';
import { orderingOf } from '../plan/ordering.js';
import { type Ordering, type Position, probesOf, type Query } from '../plan/plan.js';
import { firstStrategyFor, oidsOf, plansFor } from '../plan/planner.js';
import { type Lookup, operandOf, shapeOf } from '../plan/shape.js';
import { Batch, USUAL_BATCH_SIZE } from './batch.js';
import { elementChooser } from './element-chooser.js';
import { Execution } from './execution.js';
import type { Reader } from './run.js';
import { SortReader } from './sorter.js';

/** The cursor is valid during the call. Returns false to stop. It must not write. */
export type MatchVisitor = (oid: number, root: Cursor) => boolean;

/** A filter on a collection, with its options. It keeps no position, so it can be asked again after any write. */
export class Finder implements Reader {
  readonly cursor: Cursor;
  readonly collation: Collation;
  readonly ordering: Ordering;
  /** The text of the sort, if an entry may not tell its own place in it. */
  readonly hiddenSort: string | undefined;
  private readonly chooser: ElementChooser | undefined;
  private knownMatcher: Matcher | undefined = undefined;
  private sortReader: SortReader | undefined = undefined;
  private compiledFor: Expiry | undefined = undefined;

  constructor(
    readonly documents: Documents,
    readonly condition: Condition,
    readonly selection: Selection,
  ) {
    this.cursor = new Cursor(documents.session.volume);
    this.collation = selection.collation ?? BINARY;
    this.ordering = orderingOf(selection.sort);
    const matches = selection.projection?.matches;
    this.chooser = matches?.length
      ? elementChooser(matches, condition, documents.session.builder, this.collation)
      : undefined;
    const isHidden =
      this.ordering.keys.length > 0 && (this.roundsBigInts || hidesSort(selection.sort, selection.projection));
    this.hiddenSort = isHidden ? sortText(selection.sort) : undefined;
  }

  /** Begins a read. The filter is copied first, because its getters may do anything. */
  static start(documents: Documents, filter: unknown, selection: Selection): Finder {
    const condition = parseFilter(filter, selection.collation);
    documents.session.refresh();
    return new Finder(documents, condition, selection);
  }

  /** Like `start`, for a call that takes the options of `find` and returns its results in order. */
  static startFind(documents: Documents, filter: unknown, options: Members | undefined, limit?: number): Finder {
    const { condition, selection } = parseFind(filter, options);
    documents.session.refresh();
    return new Finder(documents, condition, limit === undefined ? selection : { ...selection, limit });
  }

  /** The highest oid that has been given out. */
  get lastOid(): number {
    return this.documents.nextOid - 1;
  }

  /** Made only when it is needed, which it is not where an index has the whole answer. */
  get matcher(): Matcher {
    const { session, expiry } = this.documents;
    if (this.knownMatcher === undefined || this.compiledFor !== expiry) {
      const matcher = documentMatcher(this.condition, session.builder, this.collation);
      this.knownMatcher = expiry === undefined ? matcher : withoutExpired(matcher, expiry);
      this.compiledFor = expiry;
    }
    return this.knownMatcher;
  }

  /** The root of a document, until the next call. */
  open(oid: number): Cursor | undefined {
    return this.documents.open(oid, this.cursor);
  }

  /** Builds what the option `fields` leaves of a document. */
  read(root: Cursor, builder: ChainBuilder = this.documents.session.resultBuilder): unknown {
    const { projection } = this.selection;
    return projection === undefined ? buildObject(builder, root) : project(builder, root, projection, this.chooser);
  }

  matches(oid: number): boolean {
    const root = this.open(oid);
    return root !== undefined && this.matcher.matches(root, oid);
  }

  /** What the filter and the options ask of the planner. */
  query(): Query {
    const { documents, condition, collation, ordering } = this;
    const { skip, limit, after, space } = this.selection;
    const isByPaths = ordering.keys.length > 0;
    return {
      documents,
      condition,
      collation,
      ordering,
      after: after !== undefined && isByPaths ? this.positionAfter(after) : undefined,
      oids: after !== undefined && !isByPaths ? oidsAfter(after.oid, ordering) : undefined,
      skip,
      end: skip + limit,
      isLazy: false,
      space,
    };
  }

  /** Like `query`, for all matches in any order. */
  countQuery(): Query {
    const end = Number.POSITIVE_INFINITY;
    return { ...this.query(), ordering: undefined, after: undefined, oids: undefined, skip: 0, end };
  }

  /** Returns `undefined` if the collection does not exist. */
  execute(query: Query): Execution | undefined {
    if (this.documents.stored === undefined) return undefined;
    const execution = new Execution(query, firstStrategyFor(query), this);
    const { session, name } = this.documents;
    for (const { index } of probesOf(execution.run.plan.access)) session.activity.useIndex(name, index.entry.name);
    session.activity.readings?.push(readingOf.bind(undefined, execution, query));
    return execution;
  }

  /** Visits the results in their order. */
  each(visit: MatchVisitor): void {
    const lookup = this.lookup();
    const oids = lookup && this.lookUp(lookup);
    if (lookup === undefined || oids === undefined) visitAll(this.execute(this.query()), visit);
    else if (oids.length === 1) visit(oids[0], this.openIndexed(oids[0], lookup));
    else if (oids.length > 1) this.visitIndexed(oids, lookup, visit);
  }

  /** The oids of the results. No document is read where an index has the answer. */
  oids(query?: Query): number[] {
    const lookup = query === undefined ? this.lookup() : undefined;
    const found = lookup && this.lookUp(lookup);
    if (found !== undefined) return found;
    const oids: number[] = [];
    const execution = this.execute(query ?? this.query());
    try {
      while (execution?.advance()) {
        const { batch } = execution.run;
        for (let slot = execution.start; slot < execution.end; slot++) oids.push(batch.oids[slot]);
      }
    } finally {
      execution?.close();
    }
    return oids;
  }

  /** Counts all matches, whatever the options. */
  count(): number {
    if (isUnconditional(this.condition)) return this.documents.count;
    return this.execute(this.countQuery())?.count() ?? 0;
  }

  /** An upper bound on `count`, for which no document is read. */
  estimateCount(): number {
    const query = this.countQuery();
    return Math.min(...plansFor(query).map((plan) => estimate(plan, query).candidates));
  }

  /** The place of a document in the sort. */
  positionOf(oid: number, root: Cursor | undefined = this.open(oid)): Position {
    if (root === undefined) {
      const advice = 'Keep the sorted paths in fields, so that the entry tells its own place';
      throw new PagechainError('NOT_FOUND', `Document ${oid}, which the option after names, is gone. ${advice}`, {
        oid,
      });
    }
    this.sortReader ??= new SortReader(this.ordering.keys, this.collation, this.documents.session.builder);
    return this.sortReader.positionOf(oid, root);
  }

  private get roundsBigInts(): boolean {
    return this.documents.session.settings.bigIntegers === 'number';
  }

  private positionAfter({ oid, values, isExact }: After): Position {
    if (values === undefined) return this.positionOf(oid);
    // A copy of an entry has only the rounded values. Its document has the exact ones, unless it has moved.
    const root = this.roundsBigInts && !isExact ? this.open(oid) : undefined;
    const stored = root && this.positionOf(oid, root);
    const isUnmoved = stored?.values.every((value, at) => compareValues(copyOf(value, true), values[at]) === 0);
    return stored !== undefined && isUnmoved ? stored : { values, oid };
  }

  /** Returns an index whose entries for the filter's values are the result, in order, so that no plan is needed. */
  private lookup(): Lookup | undefined {
    const { skip, after } = this.selection;
    if (skip > 0 || after !== undefined) return undefined;
    const { lookup } = shapeOf(this.documents, this.condition, this.collation, this.ordering.keys);
    return lookup !== undefined && (lookup.index.entry.unique || this.ordering.oidDirection > 0) ? lookup : undefined;
  }

  /** Returns the oids of the matches, or `undefined` if they are more than a batch. */
  private lookUp(lookup: Lookup): number[] | undefined {
    const { index, isExact } = lookup;
    const conjuncts = conjunctsOf(this.condition);
    const values = lookup.conjuncts.map((position) => operandOf(conjuncts[position]));
    const limit = index.entry.unique ? 1 : Math.min(this.selection.limit, USUAL_BATCH_SIZE + 1);
    const oids = oidsWith(this.documents, index, values, limit);
    if (oids.length > USUAL_BATCH_SIZE) return undefined;
    return isExact ? oids : oids.filter((oid) => this.matcher.matches(this.openIndexed(oid, lookup), oid));
  }

  private visitIndexed(oids: readonly number[], { index }: Lookup, visit: MatchVisitor): void {
    const batch = new Batch(this.documents.stored as Directory, this.cursor, index.entry.root);
    for (const oid of oids) batch.oids.push(oid);
    batch.load(0, oids.length);
    for (let slot = 0; slot < oids.length && visit(oids[slot], batch.rootAt(slot)); slot++);
  }

  private openIndexed(oid: number, { index }: Lookup): Cursor {
    const root = this.documents.openStored(oid, this.cursor);
    if (root === undefined) throw goneFromIndex(index.entry.root, oid);
    return root;
  }
}

function readingOf({ run, examined }: Execution, query: Query): Reading {
  const { access } = run.plan;
  const isScan = access.kind === 'directory' && oidsOf(query) === undefined;
  return {
    index: probesOf(access)[0]?.index.entry.name ?? null,
    examined: Math.max(examined.keys, examined.documents),
    ...(isScan && suggestIndex(query, examined.documents)),
  };
}

function withoutExpired(matcher: Matcher, expiry: Expiry): Matcher {
  return conjunctionOf([{ matches: (root, oid) => !expiry.hasExpired(root, oid) }, matcher]);
}

export function visitAll(execution: Execution | undefined, visit: MatchVisitor): void {
  try {
    while (execution?.advance()) {
      const { run, start, end } = execution;
      const { batch } = run;
      run.load(start, end);
      for (let slot = start; slot < end; slot++) if (!visit(batch.oids[slot], batch.rootAt(slot))) return;
    }
  } finally {
    execution?.close();
  }
}

/** The oids that follow `oid` in an order by oid alone. */
export function oidsAfter(oid: number, { oidDirection }: Ordering): OidRange {
  return oidDirection > 0 ? { low: oid + 1, high: OID_CEILING, isPoint: false } : { low: 1, high: oid, isPoint: false };
}

pinHiddenClass(Finder, { session: { volume: { pager: {} } } }, undefined, { sort: [] });
