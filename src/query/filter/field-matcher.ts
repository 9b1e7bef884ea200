import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  follow,
  MAX_INTERNED_COUNT,
  nextOf,
  SPREAD,
  Tag,
  tagOf,
} from '../../../storage/record.js';
import { PathWalker } from '../../chain/paths/path-walker.js';
import { LAST_SAFE_OFFSET, numberIn } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Token } from '../../pointer/token.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { ValueTest } from './value-test.js';

/** A lookup through an index must not pay for the tables, and V8 should have seen the long way before it compiles. */
const USES_BEFORE_TABLES = 256;
/** The positions in later layouts are looked up each time. */
const MAX_TABLE_SIZE = 2048;
const TAG_COUNT = Tag.Interned + MAX_INTERNED_COUNT;

/** In a table of positions, which starts as zeros. The position of a field is stored plus `First`, and with `LAST_FIELD`. */
enum Position {
  Unknown = 0,
  Absent = 1,
  First = 2,
}

/** Marks the position of an object's last field, whose link must be 0. */
const LAST_FIELD = 0x8000;

enum Verdict {
  Unknown = 0,
  False = 1,
  True = 2,
}

/**
 * Tests the values at a path. Most paths lead through objects to a scalar within one block. After some hundred uses, the
 * matcher follows such a path by raw offsets. Every other case, damage included, is left to `PathWalker`.
 */
export class FieldMatcher {
  private readonly walker: PathWalker;
  private uses = 0;
  /** For each step, by layout id. */
  private positions: Uint16Array[] | undefined = undefined;
  /** By tag, for the tags that are the whole value: an interned string is compared once, not once for each document. */
  private verdicts: Uint8Array | undefined = undefined;
  private leaf: Cursor | undefined = undefined;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly test: ValueTest,
  ) {
    this.walker = new PathWalker(tokens);
  }

  matches(root: Cursor): boolean {
    const { positions } = this;
    if (positions === undefined) return this.warmUp(root);
    const { view } = root.page;
    let at = root.offset;
    let head = view.getInt32(at, true);
    for (let depth = 0; depth < positions.length; depth++) {
      if (tagOf(head) !== Tag.Object || at > LAST_SAFE_OFFSET) return this.walker.some(root, this.test);
      const link = view.getUint16(at + CHILD_OFFSET, true);
      const layoutId = view.getUint16(at + ARGUMENT_OFFSET, true);
      const position = positions[depth][layoutId] || this.learnPosition(root, depth, layoutId);
      if (position === Position.Absent) return this.test.missing();
      if (position === Position.Unknown || link >= SPREAD) return this.walker.some(root, this.test);
      // The link to the first child is one hop more.
      head = link;
      for (let hops = (position & ~LAST_FIELD) - Position.First + 1; hops > 0; hops--) {
        at = follow(at, head);
        if (nextOf(head) === 0 || at > LAST_SAFE_OFFSET) return this.walker.some(root, this.test);
        head = view.getInt32(at, true);
      }
      if ((nextOf(head) === 0) !== position >= LAST_FIELD) return this.walker.some(root, this.test);
    }
    const tag = tagOf(head);
    const verdict = (this.verdicts as Uint8Array)[tag];
    if (verdict !== Verdict.Unknown) return verdict === Verdict.True;
    if (tag >= Tag.Int16 && tag <= Tag.Double) return this.test.number(numberIn(view, at, tag));
    return this.testRecord(root, at, tag);
  }

  private testRecord(root: Cursor, at: number, tag: number): boolean {
    if (tag >= Tag.Numbers && tag < Tag.SmallInt) return this.walker.some(root, this.test);
    const leaf = this.leaf as Cursor;
    leaf.page = root.page;
    leaf.offset = at;
    const holds = this.test.value(leaf);
    const isWholeValue = tag <= Tag.True || tag >= Tag.Interned || (tag >= Tag.SmallInt && tag < Tag.Latin1);
    if (isWholeValue) (this.verdicts as Uint8Array)[tag] = holds ? Verdict.True : Verdict.False;
    return holds;
  }

  private learnPosition({ volume }: Cursor, depth: number, layoutId: number): Position {
    const layout = volume.meta.layouts[layoutId];
    if (layout === undefined) return Position.Unknown;
    const index = layout.positionOf(this.tokens[depth].name);
    const position = index + Position.First + (index >= 0 && index === layout.names.length - 1 ? LAST_FIELD : 0);
    (this.positions as Uint16Array[])[depth][layoutId] = position;
    return position;
  }

  private warmUp(root: Cursor): boolean {
    if (++this.uses === USES_BEFORE_TABLES) {
      this.positions = this.tokens.map(
        () => new Uint16Array(Math.min(root.volume.meta.layouts.length, MAX_TABLE_SIZE)),
      );
      this.verdicts = new Uint8Array(TAG_COUNT);
      this.leaf = root.clone();
    }
    return this.walker.some(root, this.test);
  }
}

pinHiddenClass(FieldMatcher, [{ name: '' }]);
