// Tests the values at a path by raw offsets, through the linked and the packed values of one block.
//
// Invariant: a verdict other than `Unknown` is what `PathWalker` would answer. Whatever is rare or looks damaged gives
// `Unknown`, and the caller then asks the walker, which also reports the damage.

import type { Layout } from '../../../meta/layout.js';
import type { Volume } from '../../../meta/volume.js';
import { BLOCK_HEADER_SIZE } from '../../../storage/block.js';
import { Code, HUNDREDTH, int24At, MAX_IN_CODE, MAX_SHORT_ARRAY } from '../../../storage/packed-value.js';
import type { Page } from '../../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  agreesWithSpreadCount,
  argumentAt,
  CHILD_OFFSET,
  childLinkAt,
  follow,
  isSpreadOnly,
  MAX_IN_TAG,
  MAX_INTERNED_COUNT,
  MAX_RECORDS_PER_BLOCK,
  nextOf,
  SPREAD,
  siblingCountAt,
  Tag,
  tagOf,
  VALUES_LENGTH_OFFSET,
  VALUES_OFFSET,
  valueTagOf,
} from '../../../storage/record.js';
import type { Token } from '../../pointer/token.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { LAST_SAFE_OFFSET, numberIn } from '../paths/stored-values.js';
import { Cursor } from '../read/cursor.js';
import { skipPacked } from '../read/packed-skip.js';
import { unpacker } from '../read/unpack.js';
import { FieldPositions, fieldIndexOf, LAST_FIELD, Position } from './field-positions.js';
import type { ValueTest } from './value-test.js';

export enum Verdict {
  Unknown = 0,
  False = 1,
  True = 2,
}

export class PathScanner {
  private readonly layouts: readonly Layout[];
  readonly positions: FieldPositions;
  /** By tag, for the tags that are the whole value: an interned string is compared once, not once for each document. */
  readonly verdicts: Uint8Array = new Uint8Array(Tag.Interned + MAX_INTERNED_COUNT);
  private readonly leaf: Cursor;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly test: ValueTest,
    volume: Volume,
  ) {
    this.layouts = volume.meta.layouts;
    this.positions = new FieldPositions(tokens, this.layouts);
    this.learnTextLengths();
    this.leaf = new Cursor(volume);
  }

  /** The verdict for the record at `start`, to which `firstStep` steps of the path have led. */
  record(page: Page, start: number, firstStep: number): Verdict {
    if (start > LAST_SAFE_OFFSET) return Verdict.Unknown;
    const { view } = page;
    let at = start;
    let head = view.getInt32(at, true);
    for (let step = firstStep; step < this.tokens.length; step++) {
      if (valueTagOf(head) !== Tag.Object) return this.otherRecord(page, at, tagOf(head), step);
      const position = this.positions.of(argumentAt(view, at), step);
      if (position < Position.First) return this.withoutField(position);
      // The link to the first child is one hop more.
      head = childLinkAt(view, at);
      if (head >= SPREAD) return this.spreadField(page, at, position, step + 1);
      for (let hops = fieldIndexOf(position) + 1; hops > 0; hops--) {
        at = follow(at, head);
        if (nextOf(head) === 0 || at > LAST_SAFE_OFFSET) return Verdict.Unknown;
        head = view.getInt32(at, true);
      }
      if ((nextOf(head) === 0) !== position >= LAST_FIELD) return Verdict.Unknown;
    }
    const tag = tagOf(head);
    if (tag >= Tag.Numbers && tag < Tag.SmallInt) return this.otherRecord(page, at, tag, this.tokens.length);
    return this.scalar(page, at, tag);
  }

  private scalar(page: Page, at: number, tag: number): Verdict {
    const known = this.verdicts[tag];
    if (known !== Verdict.Unknown) return known;
    if (tag >= Tag.Int16 && tag <= Tag.Double) return verdictOf(this.test.number(numberIn(page.view, at, tag)));
    const { leaf } = this;
    leaf.page = page;
    leaf.offset = at;
    const verdict = verdictOf(this.test.value(leaf));
    if (tag <= Tag.True || tag >= Tag.Interned || (tag >= Tag.SmallInt && tag < Tag.Latin1))
      this.verdicts[tag] = verdict;
    return verdict;
  }

  /** For a record that is not an object on the way, or not a scalar at the end. */
  private otherRecord(page: Page, at: number, tag: number, step: number): Verdict {
    return tag === Tag.Array && this.canEnterArray(step) ? this.elements(page, at, step) : Verdict.Unknown;
  }

  /** On the way, a number would pick an element. At the end, the array itself could match. */
  private canEnterArray(step: number): boolean {
    return step < this.tokens.length ? this.tokens[step].index === undefined : this.test.matchesOnlyScalars;
  }

  private elements(page: Page, array: number, step: number): Verdict {
    const { view } = page;
    const link = view.getUint16(array + CHILD_OFFSET, true);
    const stored = view.getUint16(array + ARGUMENT_OFFSET, true);
    let count = 0;
    for (let at = array, head = link; nextOf(head) !== 0; ) {
      at = follow(at, head);
      if (at > LAST_SAFE_OFFSET || count >= (link < SPREAD ? stored : MAX_RECORDS_PER_BLOCK)) return Verdict.Unknown;
      head = view.getInt32(at, true);
      const tag = tagOf(head);
      let verdict = Verdict.Unknown;
      if (tag === Tag.PackedValues) verdict = link < SPREAD ? Verdict.Unknown : this.packedElements(page, at, step);
      else if (step < this.tokens.length) verdict = tag === Tag.Object ? this.record(page, at, step) : Verdict.Unknown;
      else if (tag < Tag.Numbers || tag >= Tag.SmallInt) verdict = this.scalar(page, at, tag);
      if (verdict !== Verdict.False) return verdict;
      count += siblingCountAt(view, at);
    }
    return (link < SPREAD ? count === stored : agreesWithSpreadCount(count, stored)) ? Verdict.False : Verdict.Unknown;
  }

  private packedElements(page: Page, record: number, step: number): Verdict {
    const { view } = page;
    const end = packedEndOf(view, record);
    let at = record + VALUES_OFFSET;
    let left = siblingCountAt(view, record);
    if (left === 0 || end > LAST_SAFE_OFFSET) return Verdict.Unknown;
    for (; left > 0; left--) {
      const start = at + 1;
      at = start + view.getUint8(at);
      const verdict = at > end ? Verdict.Unknown : this.packedElement(page, start, at, step);
      if (verdict !== Verdict.False) return verdict;
    }
    return at === end ? Verdict.False : Verdict.Unknown;
  }

  /** An array inside an array is not entered, so it is left to the walker. */
  private packedElement(page: Page, at: number, end: number, step: number): Verdict {
    return isArrayCode(page.view.getUint8(at)) ? Verdict.Unknown : this.packed(page, at, end, step);
  }

  /** Goes to a field of an object whose list may hold packed values. `step` is the one after that. */
  private spreadField(page: Page, object: number, position: number, step: number): Verdict {
    const { view } = page;
    let left = fieldIndexOf(position);
    for (let at = object, head = view.getUint16(object + CHILD_OFFSET, true); nextOf(head) !== 0; ) {
      at = follow(at, head);
      if (at > LAST_SAFE_OFFSET) break;
      head = view.getInt32(at, true);
      const tag = tagOf(head);
      if (tag !== Tag.PackedValues && isSpreadOnly(tag)) break;
      const count = siblingCountAt(view, at);
      if (count === 0) break;
      if (left < count) {
        if ((nextOf(head) === 0 && left === count - 1) !== position >= LAST_FIELD) break;
        return tag === Tag.PackedValues ? this.packedSibling(page, at, left, step) : this.record(page, at, step);
      }
      left -= count;
    }
    return Verdict.Unknown;
  }

  private packedSibling(page: Page, record: number, index: number, step: number): Verdict {
    const { view } = page;
    const recordEnd = packedEndOf(view, record);
    if (recordEnd > LAST_SAFE_OFFSET) return Verdict.Unknown;
    let at = record + VALUES_OFFSET;
    for (let left = index; left > 0 && at < recordEnd; left--) at += 1 + view.getUint8(at);
    if (at >= recordEnd) return Verdict.Unknown;
    const end = at + 1 + view.getUint8(at);
    const isInPlace = index === siblingCountAt(view, record) - 1 ? end === recordEnd : end < recordEnd;
    return isInPlace ? this.packed(page, at + 1, end, step) : Verdict.Unknown;
  }

  /** Like `record`, for the packed value at `start` in a sibling that ends at `end`. */
  private packed(page: Page, start: number, end: number, firstStep: number): Verdict {
    const { view } = page;
    for (let at = start, step = firstStep; at < end; step++) {
      const code = view.getUint8(at);
      if (isArrayCode(code)) return this.canEnterArray(step) ? this.packedArray(page, at, end, step) : Verdict.Unknown;
      const isShort = code >= Code.ShortObject && code < Code.ShortLatin1;
      const isObject = isShort || code === Code.Object;
      if (step === this.tokens.length) return isObject ? Verdict.Unknown : this.packedScalar(page, at, end, code);
      if (!isObject) break;
      const position = this.positions.of(isShort ? code & MAX_IN_CODE : view.getUint16(at + 1, true), step);
      if (position < Position.First) return this.withoutField(position);
      at = skipPacked(view, at + (isShort ? 1 : 3), fieldIndexOf(position), end, this.layouts);
    }
    return Verdict.Unknown;
  }

  private packedArray(page: Page, array: number, end: number, step: number): Verdict {
    const { view } = page;
    const code = view.getUint8(array);
    let at = array + (code === Code.Array ? 2 : 1);
    for (let left = code === Code.Array ? view.getUint8(array + 1) : code & MAX_SHORT_ARRAY; left > 0; left--) {
      const verdict = at < end ? this.packedElement(page, at, end, step) : Verdict.Unknown;
      if (verdict !== Verdict.False) return verdict;
      at = skipPacked(view, at, 1, end, this.layouts);
    }
    return Verdict.False;
  }

  private packedScalar(page: Page, at: number, end: number, code: number): Verdict {
    const { view } = page;
    const { test } = this;
    if (code >= Code.SmallInt) return verdictOf(test.number(code & MAX_IN_CODE));
    const valueEnd = skipPacked(view, at, 1, end, this.layouts);
    if (valueEnd > end || code === Code.Dictionary || code === Tag.Numbers) return Verdict.Unknown;
    if (code === Code.Uint8) return verdictOf(test.number(view.getUint8(at + 1)));
    if (code === Tag.Int16) return verdictOf(test.number(view.getInt16(at + 1, true)));
    if (code === Code.Int24) return verdictOf(test.number(int24At(view, at + 1)));
    if (code === Code.Hundredths) return verdictOf(test.number(int24At(view, at + 1) / HUNDREDTH));
    if (code >= Code.Interned && code < Code.ShortArray) {
      const known = this.verdicts[Tag.Interned + ((code - Code.Interned) << 8) + view.getUint8(at + 1)];
      if (known !== Verdict.Unknown) return known;
    }
    const record = unpacker.unpackValue(page, at, valueEnd, this.layouts) + BLOCK_HEADER_SIZE;
    return this.scalar(unpacker.page, record, tagOf(unpacker.page.view.getInt32(record, true)));
  }

  private withoutField(position: Position): Verdict {
    return position === Position.Absent ? verdictOf(this.test.missing()) : Verdict.Unknown;
  }

  /** The tag of a short string has its length, which rules out most of them. */
  private learnTextLengths(): void {
    const length = this.test.textLength;
    if (length === undefined) return;
    this.verdicts.fill(Verdict.False, Tag.Latin1, Tag.Interned);
    if (length > MAX_IN_TAG) return;
    this.verdicts[Tag.Latin1 + length] = Verdict.Unknown;
    this.verdicts[Tag.Utf16 + length] = Verdict.Unknown;
  }
}

function verdictOf(holds: boolean): Verdict {
  return holds ? Verdict.True : Verdict.False;
}

function isArrayCode(code: number): boolean {
  return code === Code.Array || (code >= Code.ShortArray && code < Code.ShortObject);
}

function packedEndOf(view: DataView, record: number): number {
  return record + VALUES_OFFSET + view.getUint16(record + VALUES_LENGTH_OFFSET, true);
}

pinHiddenClass(PathScanner, [], {}, { meta: { layouts: [] }, pager: {} });
