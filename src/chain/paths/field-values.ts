import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { QueryPath } from '../../values/path.js';
import { buildObject, type ChainBuilder } from '../build.js';
import type { Cursor } from '../read/cursor.js';
import { PathWalker, type Visitor } from './path-walker.js';

/**
 * The values that a document has at a path, for sorting and indexing: an array counts as its elements, an empty one as
 * `undefined`, which sorts before null, and whatever is missing as null.
 */
export class FieldValues implements Visitor {
  readonly entersArrays: boolean = true;
  protected readonly reach: PathWalker;
  private values: unknown[] = [];

  constructor(
    readonly path: QueryPath,
    protected readonly builder: ChainBuilder,
  ) {
    this.reach = new PathWalker(path.tokens);
  }

  /** At least one. */
  of(root: Cursor): unknown[] {
    const values: unknown[] = [];
    this.values = values;
    this.reach.some(root, this);
    if (values.length === 0) this.missing();
    return values;
  }

  /** The share of those values that lies in one element, which may be none. See `PathWalker.someAtTrail`. */
  ofElement(element: Cursor, trail: readonly (number | undefined)[]): unknown[] {
    this.values = [];
    this.reach.someAtTrail(element, trail, this);
    return this.values;
  }

  array(at: Cursor): boolean {
    return at.childCount === 0 && this.add(undefined);
  }

  value(at: Cursor): boolean {
    return this.add(buildObject(this.builder, at));
  }

  missing(): boolean {
    return this.add(null);
  }

  protected add(value: unknown): false {
    this.values.push(value);
    return false;
  }
}

/** For a sort, an element that cannot have the field counts as null too: `a.x` of `{ a: [7, { x: 1 }] }` is null and 1. */
export class SortValues extends FieldValues {
  deadEnd(): void {
    this.add(null);
  }
}

for (const type of [FieldValues, SortValues]) pinHiddenClass(type, { tokens: [] });
