import type { ChainTree } from '../../chain/edit/tree.js';
import type { Edit, EditObserver } from '../../engine/write-hook.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { StringMap } from '../../shared/long-keys.js';
import { MIN_COUNTED_VALUES, type RowCounts, type Totals } from '../rows/row-counts.js';
import type { CountedRows, KeyedRows, Row } from '../rows/rows.js';
import { type ElementScope, routeOf, scopeOf } from './element-scope.js';
import type { IndexUpdater } from './index-updater.js';

/**
 * Keeps one index in step with one call's edits of one document.
 *
 * While each edit that touches the index stays inside one element of a counted array, the entries change with each
 * edit, and only that element is read. From the first edit that does not, the document's rows are read whole, once
 * then and once at the end.
 */
export class IndexEdit implements EditObserver {
  /** The rows that the index holds, once they had to be read whole. */
  private whole: KeyedRows | undefined = undefined;
  private counted: { counts: RowCounts; stored: Totals; totals: Totals } | undefined = undefined;
  /** Set between `before` and `after` of an edit inside an element. */
  private element: { scope: ElementScope; rows: CountedRows | undefined } | undefined = undefined;
  /** A later edit may take such a row out again, so uniqueness is checked at the end. */
  private added: StringMap<Row> | undefined = undefined;

  constructor(
    private readonly updater: IndexUpdater,
    private readonly oid: number,
    private readonly tree: ChainTree,
  ) {}

  before(edit: Edit): void {
    if (this.whole !== undefined) return;
    const { index, rows } = this.updater;
    // A partial index may gain or lose the whole document.
    if (!rows.filter?.paths.some(({ tokens }) => routeOf(edit, tokens).isTouched)) {
      const routes = index.paths.map(({ tokens }) => routeOf(edit, tokens));
      if (!routes.some((route) => route.isTouched)) return;
      // An element of a pair is no place by itself.
      const scope = index.entry.sphere !== null ? undefined : scopeOf(edit, this.tree, index.paths, routes);
      if (scope !== undefined && this.enterElement(edit, scope)) return;
    }
    this.whole = rows.of(this.tree.root().cursor, this.oid);
  }

  after(edit: Edit): void {
    if (this.element === undefined) return;
    const { scope, rows: before } = this.element;
    this.element = undefined;
    const after = this.elementRows(edit, scope, 'remove');
    this.addToTotals(before, -1, scope);
    this.addToTotals(after, 1, scope);
    for (const [key, row] of after ?? [])
      this.changeRow(key, row, (after?.countOf(key) ?? 0) - (before?.countOf(key) ?? 0));
    for (const [key, row] of before ?? []) if (!after?.has(key)) this.changeRow(key, row, -(before?.countOf(key) ?? 0));
  }

  finish(): void {
    const { updater, oid, whole, counted } = this;
    let rows: KeyedRows | undefined;
    if (whole !== undefined) {
      rows = updater.rows.of(this.tree.root().cursor, oid);
      updater.change(oid, whole, rows);
    } else if (counted !== undefined) {
      updater.rows.checkRowCount(counted.totals.rowCount, counted.totals.valueCounts);
      counted.counts.changeTotals(counted.stored, counted.totals);
    }
    for (const [key, row] of this.added ?? []) if (rows?.has(key) ?? true) updater.checkRow(oid, key, row);
  }

  /** Returns false if the document's counts do not let the element stand for the edit. */
  private enterElement(edit: Edit, scope: ElementScope): boolean {
    if (this.counted === undefined) {
      const counts = this.updater.countsOf(this.oid);
      const stored = counts.totals();
      if (stored === undefined) return false;
      this.counted = { counts, stored, totals: { ...stored, valueCounts: [...stored.valueCounts] } };
    }
    const { valueCounts } = this.counted.totals;
    const rows = this.elementRows(edit, scope, 'add');
    const others = scope.trails.flatMap((trail, position) =>
      trail === undefined ? [] : valueCounts[position] - (rows?.valueCounts[position] ?? 0),
    );
    // A path with one value combines with the others in another way, and only long arrays have counts.
    if (Math.min(...others) < 2 || Math.max(...others) < MIN_COUNTED_VALUES) return false;
    this.element = { scope, rows };
    return true;
  }

  /** `absentAt` is the operation for which the element itself does not exist at this moment. */
  private elementRows({ op, path }: Edit, scope: ElementScope, absentAt: Edit['op']): CountedRows | undefined {
    if (op === absentAt && path.length === scope.length) return undefined;
    const element = this.tree.nodeAt(path.slice(0, scope.length));
    return element && this.updater.rows.ofElement(this.tree.root().cursor, element.cursor, scope.trails);
  }

  private addToTotals(rows: CountedRows | undefined, sign: 1 | -1, { trails }: ElementScope): void {
    if (rows === undefined || this.counted === undefined) return;
    const { totals } = this.counted;
    totals.rowCount += sign * rows.rowCount;
    trails.forEach((trail, position) => {
      if (trail !== undefined) totals.valueCounts[position] += sign * rows.valueCounts[position];
    });
  }

  private changeRow(key: string, row: Row, difference: number): void {
    const { updater, oid } = this;
    let rest = difference;
    if (rest > 0 && updater.addEntry(oid, key)) {
      this.added ??= new StringMap();
      this.added.set(key, row);
      rest--;
    }
    if (rest !== 0 && this.counted?.counts.change(key, rest) === 0) {
      updater.removeEntry(oid, key);
      this.added?.delete(key);
    }
  }
}

pinHiddenClass(IndexEdit);
