import { PagechainError } from '../../storage/errors.js';
import type { ChainBuilder } from '../chain/build.js';
import { FieldValues } from '../chain/paths/field-values.js';
import type { Cursor } from '../chain/read/cursor.js';
import { excerpt } from '../json/value/scalar.js';
import { type QueryPath, sharedLength } from '../values/path.js';
import { valueKey } from './key.js';

/** The keys that one document may get from combining unrelated arrays, whose number is a product. */
const MAX_COMBINATIONS = 100_000;

/** One value for each path of an index. */
export type Row = readonly unknown[];

/** A row under way: for each path so far, which of its values. -1 stands for none. */
type Choice = readonly number[];

/** Also notes which elements each value was found in. */
class Column extends FieldValues {
  private trails: (number | undefined)[][] = [];

  constructor(
    path: QueryPath,
    builder: ChainBuilder,
    private readonly keepsTrails: boolean,
  ) {
    super(path, builder);
  }

  override of(root: Cursor): unknown[] {
    if (this.keepsTrails) this.trails = [];
    return super.of(root);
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

/** Works out what an index holds for a document. */
export class Rows {
  /** For each path, whether any document that was seen here had several values. */
  readonly multikey: boolean[];
  private readonly columns: Column[];

  constructor(
    private readonly indexName: string,
    paths: readonly QueryPath[],
    builder: ChainBuilder,
  ) {
    this.columns = paths.map((path) => new Column(path, builder, paths.length > 1));
    this.multikey = paths.map(() => false);
  }

  /** The document's rows by their keys, which lack the oid. */
  of(root: Cursor): Map<string, Row> {
    const lists = this.columns.map((column) => column.of(root));
    let isSingle = true;
    for (let position = 0; position < lists.length; position++) {
      if (lists[position].length === 1) continue;
      this.multikey[position] = true;
      isSingle = false;
    }
    const rows = new Map<string, Row>();
    if (isSingle) return rows.set(...keyed(lists.map((values) => values[0])));
    for (const row of lists.length === 1 ? lists[0].map((value) => [value]) : this.combine(lists))
      rows.set(...keyed(row));
    return rows;
  }

  private combine(lists: unknown[][]): Row[] {
    const limit = lists.reduce((most, values) => Math.max(most, values.length), MAX_COMBINATIONS);
    let choices: Choice[] = [[]];
    for (let position = 0; position < lists.length; position++) {
      const fitting = this.fittingValues(lists, position);
      const longer: Choice[] = [];
      for (const choice of choices) {
        for (const valueIndex of fitting(choice)) longer.push([...choice, valueIndex]);
        if (longer.length > limit) throw this.tooManyCombinations();
      }
      choices = longer;
    }
    return choices.map((choice) => choice.map((index, position) => (index < 0 ? null : lists[position][index])));
  }

  /** Paths that run through one array go together element by element. Others combine in every way. */
  private fittingValues(lists: unknown[][], position: number): (choice: Choice) => readonly number[] {
    const { columns } = this;
    const column = columns[position];
    let partner = 0;
    let depth = 0;
    for (let earlier = 0; earlier < position && lists[position].length > 1; earlier++) {
      const shared = lists[earlier].length > 1 ? sharedSteps(columns[earlier].path, column.path) : 0;
      if (shared > depth) [partner, depth] = [earlier, shared];
    }
    const byElement = new Map<string, number[]>();
    for (const valueIndex of lists[position].keys()) {
      const element = column.elementOf(valueIndex, depth);
      byElement.get(element)?.push(valueIndex) ?? byElement.set(element, [valueIndex]);
    }
    return (choice) => byElement.get(columns[partner].elementOf(choice[partner], depth)) ?? [-1];
  }

  private tooManyCombinations(): PagechainError {
    return new PagechainError(
      'LIMIT',
      `The arrays of one document combine to more than ${MAX_COMBINATIONS} keys in the index ${excerpt(this.indexName)}. ` +
        'Give each array an index of its own',
    );
  }
}

function keyed(row: Row): [string, Row] {
  let key = '';
  for (const value of row) key += valueKey(value);
  return [key, row];
}

/** How many steps can meet the same arrays. That includes the step where the paths part, unless it picks an element. */
function sharedSteps({ tokens: left }: QueryPath, { tokens: right }: QueryPath): number {
  const length = sharedLength(left, right);
  return left[length]?.index === undefined && right[length]?.index === undefined ? length + 1 : length;
}
