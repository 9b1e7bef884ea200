// Runs the pipeline of a $lookup on the other collection, once for each document, without reading that collection
// each time. It goes one of three ways:
//
// - With a join that an index serves, the query planner finds the matches.
// - With another join, the collection is read once into a `JoinTable`, which then names the matches.
// - Without a join, the fields that the pipeline needs are read once into a `Spool`, which is then replayed.

import { Cursor } from '../../../chain/read/cursor.js';
import type { Documents } from '../../../engine/documents.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { Spool } from '../../../spill/spool.js';
import { type Rank, rankOf } from '../../../values/order.js';
import type { QueryPath } from '../../../values/path.js';
import { EVERYTHING } from '../../arguments/options.js';
import { Finder } from '../../execute/finder.js';
import { explainFinder } from '../../explain.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import { allOf, type Condition, clause } from '../../filter/condition.js';
import { fieldsOnPath, someInRow } from '../../filter/plain-paths.js';
import { OneOf } from '../../filter/tests/equality.js';
import { CollectionQuery } from '../run/collection-query.js';
import { RunningPipeline } from '../run/pipeline.js';
import type { MatchFilter, Sink, Stage, StageContext } from '../run/stage.js';
import { JoinTable } from './join-table.js';

type Subject = QueryPath | 'oid';

export class ForeignQuery {
  readonly planned: CollectionQuery;
  private readonly documents: Documents;
  /** All of the stages, for documents that do not come from the planner. */
  private readonly chain: RunningPipeline;
  private readonly cursor: Cursor;
  /** An index may serve some types of value and not others, as a partial one does. */
  private readonly indexByRank = new Map<Rank, string | null>();
  private table: JoinTable | undefined = undefined;
  private spool: Spool<[value: unknown, oid: number]> | undefined = undefined;

  constructor(
    private readonly stages: readonly Stage[],
    needed: FieldSet,
    private readonly context: StageContext,
    /** Is called for each document that is read. */
    private readonly onDocument: () => void,
  ) {
    this.documents = context.documents;
    this.planned = new CollectionQuery(
      this.documents,
      stages,
      needed,
      context.scope.collation,
      context.space,
      onDocument,
    );
    this.chain = new RunningPipeline(stages, needed);
    this.cursor = new Cursor(this.documents.session.volume);
  }

  /** Runs the pipeline on the documents that have one of the values at `foreign`. */
  runJoined(foreign: Subject, values: readonly unknown[], sink: Sink): void {
    const needsPlanner = foreign === 'oid' || this.stages[0]?.ranking !== undefined;
    if (needsPlanner || values.every((value) => this.indexFor(foreign, value) !== null)) {
      this.planned.run(sink, clause(foreign, new OneOf(values)));
      return;
    }
    this.table ??= this.buildTable(foreign);
    this.runOn(this.table.oidsOf(values), (oid) => this.open(oid), sink);
  }

  /** Runs the pipeline on some documents. */
  runOn(oids: readonly number[], open: (oid: number) => Cursor, sink: Sink): void {
    const opened = this.chain.open(sink);
    const feed = this.chain.feeder(this.documents.session.builder, opened);
    for (const oid of oids) if (!feed(oid, open(oid))) break;
    opened.end();
  }

  /** Runs the pipeline on all documents. */
  runAll(sink: Sink): void {
    if (this.spool === undefined) {
      const spool = new Spool<[unknown, number]>(this.context.space);
      this.readOnce(this.chain.needs, ({ value, oid }) => spool.add([value, oid]));
      this.spool = spool;
    }
    const opened = this.chain.open(sink);
    const row = new Row();
    for (const [value, oid] of this.spool) {
      this.onDocument();
      if (!opened.push(row.hold(value, oid))) break;
    }
    opened.end();
  }

  explainJoin(foreign: Subject): { access: string; index: string | null } {
    if (foreign === 'oid') return { access: 'oid', index: null };
    const index = this.indexFor(foreign, '') ?? this.indexFor(foreign, 0);
    return { access: index === null ? 'scan' : 'index', index };
  }

  private open(oid: number): Cursor {
    this.onDocument();
    return this.documents.open(oid, this.cursor) as Cursor;
  }

  /** Returns the name of the index that finds such a value at the path, or `null`. */
  private indexFor(foreign: Subject, value: unknown): string | null {
    let index = this.indexByRank.get(rankOf(value));
    if (index === undefined) {
      index = explainFinder(this.search(clause(foreign, new OneOf([value])))).index;
      this.indexByRank.set(rankOf(value), index);
    }
    return index;
  }

  private buildTable(foreign: Subject): JoinTable {
    return new JoinTable(this.context.space, this.context.scope.collation, (add) =>
      this.readOnce(fieldsOnPath(foreign), (row) =>
        someInRow(row, foreign, (value) => {
          add([value ?? null, row.oid]);
          if (Array.isArray(value)) for (const element of value) add([element, row.oid]);
          return false;
        }),
      ),
    );
  }

  /** Visits the documents that pass those leading filters which are the same for every run. */
  private readOnce(fields: FieldSet, visit: (row: Row) => void): void {
    const push = (row: Row): boolean => {
      visit(row);
      return true;
    };
    const finder = this.search(allOf(leadingFilters(this.stages).map(({ fixed }) => fixed)));
    finder.each(new RunningPipeline([], fields).feeder(this.documents.session.builder, { push, end: () => {} }));
  }

  private search(condition: Condition): Finder {
    return new Finder(this.documents, condition, { ...EVERYTHING, collation: this.context.scope.collation });
  }
}

export function leadingFilters(stages: readonly Stage[]): MatchFilter[] {
  const filters: MatchFilter[] = [];
  for (const { query } of stages) {
    if (query?.kind !== 'match') break;
    filters.push(query.filter);
  }
  return filters;
}

pinHiddenClass(ForeignQuery, [], FieldSet.NONE, { documents: { session: { volume: { pager: {} } } }, scope: {} });
