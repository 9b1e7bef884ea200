import type { ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';

/** The oid of a row that stands for no stored document, such as a group. */
export const NO_OID = 0;

/** A stored document that stands in a top-level field of another, without having been copied there. */
export interface Joined {
  readonly name: string;
  readonly root: Cursor;
}

/**
 * The document that an expression is evaluated on. If `cursor` is set, the document is stored there and paths are read
 * straight from its records. Otherwise it is `value`. Whoever makes a row may reuse it, so no one else keeps it.
 */
export class Row {
  cursor: Cursor | undefined = undefined;
  /** Only beside `cursor`, and only for a step that `onlyEvaluates`. */
  joined: Joined | undefined = undefined;
  /** What `$search` gave the document. */
  score: number | undefined = undefined;

  constructor(
    public value: unknown = undefined,
    public oid: number = NO_OID,
    /** Builds the values at `cursor`. */
    readonly builder: ChainBuilder | undefined = undefined,
  ) {}

  /** Returns a row for stored documents. Call `moveTo` for each. */
  static stored(builder: ChainBuilder): Row {
    return new Row(undefined, NO_OID, builder);
  }

  moveTo(root: Cursor, oid: number): this {
    this.cursor = root;
    this.oid = oid;
    return this;
  }

  hold(value: unknown, oid: number, score?: number): this {
    this.value = value;
    this.score = score;
    this.oid = oid;
    return this;
  }
}

/** Returns `undefined` for a missing value. It changes no value, so values may be shared. */
export type Evaluate = (row: Row) => unknown;

pinHiddenClass(Row);
