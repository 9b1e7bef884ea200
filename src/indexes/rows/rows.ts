import { type IndexEntry, PathTrait } from '../../../meta/catalog-entry.js';
import { PagechainError } from '../../../storage/errors.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { FieldValues } from '../../chain/paths/field-values.js';
import { rankAt } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import loadGeometry from '../../geo/lazy.js';
import { excerpt } from '../../json/value/scalar.js';
import { fitsHeap } from '../../shared/heap.js';
import { StringMap } from '../../shared/long-keys.js';
import { foldValue } from '../../values/collation.js';
import { ErrorLocation } from '../../values/error-location.js';
import { Rank } from '../../values/order.js';
import { type QueryPath, sharedLength } from '../../values/path.js';
import { valueKey } from '../keys/key.js';
import type { IndexFilter } from './index-filter.js';
import type { StoredIndex } from './stored-index.js';

/** The keys that one document may get from combining unrelated arrays, whose number is a product. */
const MAX_COMBINATIONS = 100_000;

/** One value for each path of an index. */
export type Row = readonly unknown[];

/** A row that is being built: for each path so far, the index of its value, or -1 for none. */
type Choice = readonly number[];

/** For each step of a path that met an array, the index of the element that the walk was in. */
type Trail = readonly (number | undefined)[];

/** What one document means for the marks of an index. Each field has a bit for each path. */
export interface DocumentMarks {
  /** Where it has several values, or a dead end in an array. */
  readonly multikeyPaths: number;
  /** Where it has an explicit null. */
  readonly nullPaths: number;
}

/** The rows of a document by their keys, which lack the oid. */
export class KeyedRows extends StringMap<Row> implements DocumentMarks {
  multikeyPaths = 0;
  nullPaths = 0;
}

export const NO_ROWS = new KeyedRows();

/** The rows of a document that has several values at a path, or of one of its elements. */
export class CountedRows extends KeyedRows {
  /** Repeated rows count each time. */
  rowCount = 0;
  /** How often a row occurs, where that is more than once. */
  readonly repeats = new StringMap<number>();

  constructor(readonly valueCounts: number[]) {
    super();
  }

  add(key: string, row: Row): void {
    this.rowCount++;
    if (this.has(key)) this.repeats.set(key, this.countOf(key) + 1);
    this.set(key, row);
  }

  countOf(key: string): number {
    return this.repeats.get(key) ?? Number(this.has(key));
  }
}

/** Also notes which elements each value was found in. */
class Column extends FieldValues {
  metDeadEnd = false;
  metNull = false;
  private trails: Trail[] = [];

  constructor(
    path: QueryPath,
    builder: ChainBuilder,
    private readonly keepsTrails: boolean,
  ) {
    super(path, builder);
  }

  override of(root: Cursor): unknown[] {
    if (this.keepsTrails) this.trails = [];
    this.metDeadEnd = false;
    this.metNull = false;
    return super.of(root);
  }

  override value(at: Cursor): boolean {
    this.metNull ||= rankAt(at) === Rank.Null;
    return super.value(at);
  }

  deadEnd(): void {
    this.metDeadEnd = true;
  }

  override ofElement(element: Cursor, trail: Trail): unknown[] {
    this.trails = [];
    return super.ofElement(element, trail);
  }

  /** Names the elements that lead to a value, as far as `depth` steps. */
  elementOf(valueIndex: number, depth: number): string {
    const trail = this.trails[valueIndex] ?? [];
    return Array.from({ length: depth }, (_, step) => trail[step]).join();
  }

  protected override add(value: unknown): false {
    if (this.keepsTrails) this.trails.push(this.reach.trail.slice());
    return super.add(value);
  }
}

const DOCUMENT = ErrorLocation.rootOf('the document, which has a 2dsphere index', 'INVALID_VALUE');

/** Its values are the numbers of the cells that hold a document's places. */
class PlaceColumn extends Column {
  override readonly entersArrays = false;

  override of(root: Cursor): unknown[] {
    // A walk that ended in an error has left its trail behind.
    this.reach.trail.length = 0;
    return super.of(root);
  }

  override array(at: Cursor): boolean {
    return this.value(at);
  }

  override value(at: Cursor): boolean {
    const { trail } = this.reach;
    const place = this.path.tokens.reduce(
      (outer, { name }, step) => (trail[step] === undefined ? outer : outer.under(trail[step])).under(name),
      DOCUMENT,
    );
    const { numbers, hasExtent } = loadGeometry().indexedCellsOf(buildObject(this.builder, at), place);
    // This marks the path as multikey, which tells queries to look in the larger cells too.
    this.metDeadEnd ||= hasExtent;
    for (const number of numbers) this.add(number);
    return false;
  }
}

/** Works out what an index holds for a document. */
export class Rows {
  readonly entry: IndexEntry;
  private readonly columns: Column[];
  private readonly ignoresCase: boolean;
  private readonly marksDeadEnds: boolean;

  constructor(
    { entry, paths, ignoresCase }: StoredIndex,
    builder: ChainBuilder,
    readonly filter: IndexFilter | undefined,
  ) {
    this.ignoresCase = ignoresCase;
    this.entry = entry;
    this.columns = paths.map(
      (path, at) => new (at === entry.sphere ? PlaceColumn : Column)(path, builder, paths.length > 1),
    );
    this.marksDeadEnds = (entry.traits[0] & PathTrait.Format1) === 0;
  }

  of(root: Cursor, oid: number): KeyedRows {
    if (this.filter?.matches(root, oid) === false) return NO_ROWS;
    const { columns } = this;
    const lists = columns.map((column) => column.of(root));
    const hasSeveral = lists.map((values) => values.length > 1);
    let rows: KeyedRows;
    if (hasSeveral.includes(true)) {
      rows = this.combine(lists, hasSeveral, 0);
    } else {
      const row = lists.map((values) => values[0]);
      rows = new KeyedRows().set(this.keyOf(row), row);
    }
    columns.forEach(({ metDeadEnd, metNull }, position) => {
      if (hasSeveral[position] || (metDeadEnd && this.marksDeadEnds)) rows.multikeyPaths |= 1 << position;
      if (metNull) rows.nullPaths |= 1 << position;
    });
    return rows;
  }

  /**
   * The rows that one element of an array contributes to its document. `trails` has a trail to the element for each
   * path that enters it. Each of those paths must have several values in the rest of the document.
   */
  ofElement(root: Cursor, element: Cursor, trails: readonly (Trail | undefined)[]): CountedRows {
    const lists = this.columns.map((column, position) => {
      const trail = trails[position];
      return trail === undefined ? column.of(root) : column.ofElement(element, trail);
    });
    const hasSeveral = lists.map((values, position) => trails[position] !== undefined || values.length > 1);
    return this.combine(lists, hasSeveral, trails.findIndex(Boolean));
  }

  checkRowCount(rowCount: number, valueCounts: readonly number[]): void {
    if (rowCount <= Math.max(MAX_COMBINATIONS, ...valueCounts)) return;
    throw this.tooLarge(`more than ${MAX_COMBINATIONS} keys`, 'Give each array an index of its own');
  }

  private keyOf(row: Row): string {
    let key = '';
    for (const value of row) key += valueKey(this.ignoresCase ? foldValue(value) : value);
    return key;
  }

  /** Only rows with a value of the path at `required` are made. */
  private combine(lists: unknown[][], hasSeveral: readonly boolean[], required: number): CountedRows {
    const rows = new CountedRows(lists.map((values) => values.length));
    if (lists.length === 1) {
      for (const value of lists[0]) rows.add(this.keyOf([value]), [value]);
      return rows;
    }
    let choices: Choice[] = [[]];
    for (let position = 0; position < lists.length; position++) {
      const fitting = this.fittingValues(lists, hasSeveral, position);
      const longer: Choice[] = [];
      for (const choice of choices) {
        for (const index of fitting(choice)) if (index >= 0 || position !== required) longer.push([...choice, index]);
        this.checkRowCount(longer.length, rows.valueCounts);
      }
      choices = longer;
    }
    let size = 0;
    for (const choice of choices) {
      const row = choice.map((index, position) => (index < 0 ? null : lists[position][index]));
      const key = this.keyOf(row);
      // A long value is repeated in the key of each element beside it.
      size += key.length;
      if (!fitsHeap(size))
        throw this.tooLarge(`keys of more than ${size >> 20} MiB`, 'Index shorter values, or give Node more memory');
      rows.add(key, row);
    }
    return rows;
  }

  private tooLarge(keys: string, advice: string): PagechainError {
    const message = `The arrays of one document combine to ${keys} in the index ${excerpt(this.entry.name)}. ${advice}`;
    return new PagechainError('LIMIT', message);
  }

  /** Paths that run through one array go together element by element. Others combine in every way. */
  private fittingValues(
    lists: unknown[][],
    hasSeveral: readonly boolean[],
    position: number,
  ): (choice: Choice) => readonly number[] {
    const { columns } = this;
    const column = columns[position];
    let partner = 0;
    let depth = 0;
    for (let earlier = 0; earlier < position && hasSeveral[position]; earlier++) {
      const shared = hasSeveral[earlier] ? sharedSteps(columns[earlier].path, column.path) : 0;
      if (shared > depth) [partner, depth] = [earlier, shared];
    }
    const byElement = new Map<string, number[]>();
    for (const valueIndex of lists[position].keys()) {
      const element = column.elementOf(valueIndex, depth);
      byElement.get(element)?.push(valueIndex) ?? byElement.set(element, [valueIndex]);
    }
    return (choice) => byElement.get(columns[partner].elementOf(choice[partner], depth)) ?? [-1];
  }
}

/** How many steps can meet the same arrays. That includes the step where the paths part, unless it picks an element. */
function sharedSteps({ tokens: left }: QueryPath, { tokens: right }: QueryPath): number {
  const length = sharedLength(left, right);
  return left[length]?.index === undefined && right[length]?.index === undefined ? length + 1 : length;
}
