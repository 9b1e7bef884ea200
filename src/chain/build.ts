import type { Volume } from '../../meta/volume.js';
import { type Address, offsetOf } from '../../storage/address.js';
import { BLOCK_HEADER_SIZE, BlockKind, blockLengthAt, expectBlock } from '../../storage/block.js';
import { corrupt } from '../../storage/errors.js';
import { MAX_DEPTH } from '../../storage/limits.js';
import type { Page } from '../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  agreesWithSpreadCount,
  argumentAt,
  CONTENT_LENGTH_OFFSET,
  CONTENT_OFFSET,
  Content,
  childLinkAt,
  follow,
  forwardHeightAt,
  HEAD_SIZE,
  INLINE_BYTES_OFFSET,
  isContainer,
  isSpreadOnly,
  MAX_IN_TAG,
  MAX_INLINE_CONTENT,
  MAX_RECORDS_PER_BLOCK,
  MAX_SHORT_LAYOUT_ID,
  miscounted,
  nextOf,
  SPREAD,
  SUFFIX_OFFSET,
  siblingCountAt,
  Tag,
  tagAt,
  tagOf,
} from '../../storage/record.js';
import { Double } from '../extended/double.js';
import { contentLengthOf } from '../extended/table.js';
import { rounded } from '../json/value/scalar.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../shared/heap.js';
import { Cursor, runBehind } from './read/cursor.js';
import { deepChildren } from './read/deep-list.js';
import { LayoutCode } from './read/layout-code.js';
import { dictionaryOf, type PackedHost, PackedReader } from './read/packed-reader.js';
import { TextWindow } from './read/text-window.js';
import { walkBudgetOf } from './read/walk.js';
import { contentAt, prefixAt } from './records/content.js';
import { nameCountAt, nameIndexOf } from './records/name-index.js';
import { decimalAt, doubleAt, int16At, int32At, packedNumberAt, packedNumbersAt } from './records/number.js';

/** A spread list that lies deeper than this is built without recursion. */
const MAX_RECURSIVE_DEPTH = 64;

/** Rebuilds the value that `cursor` is on, by walking its chain. */
export function buildObject(builder: ChainBuilder, cursor: Cursor): unknown {
  const { page, offset, lane } = cursor;
  if (lane >= 0) return packedNumberAt(page.view, offset, lane);
  const { tag } = cursor;
  builder.begin(cursor, tag);
  try {
    return builder.value(offset, tag, 0);
  } catch (error) {
    throw builder.explain(error);
  }
}

/** Like `buildObject`, but a number that was stored as a `Double` comes back as one. */
export function buildMarked(builder: ChainBuilder, cursor: Cursor): unknown {
  const { marksDoubles } = builder;
  builder.marksDoubles = true;
  try {
    return buildObject(builder, cursor);
  } finally {
    builder.marksDoubles = marksDoubles;
  }
}

/** The state of one rebuild. It runs none of the caller's code, so one instance serves every call. */
export class ChainBuilder implements PackedHost {
  page: Page;
  readonly strings: readonly string[];
  readonly text: TextWindow;
  marksDoubles = false;
  /** How many more records the file could hold. Damaged links that share children run into it. */
  private budget = 0;
  private codes: (LayoutCode | undefined)[] = [];
  private codesEpoch = 0;
  private walkedCount = 0;
  private readonly heapGuard = new HeapGuard();
  private readonly packed: PackedReader;
  private readonly cursor: Cursor;

  constructor(
    private readonly volume: Volume,
    private readonly roundsBigInts: boolean,
  ) {
    this.page = volume.pager.header;
    this.strings = volume.meta.strings;
    this.text = new TextWindow(this.page);
    this.packed = new PackedReader(this);
    this.cursor = new Cursor(volume);
  }

  /** Rebuilds a whole document. The usual kind goes straight to its layout's code, which spares a `get` a dozen calls. */
  document(oid: number, address: Address): unknown {
    const { heap, meta } = this.volume;
    const { page, block, offset: root } = this.cursor.toRoot(oid, address);
    const layoutId = tagOf(page.getInt32(root, true)) ^ Tag.ShortObject;
    const isKnown = layoutId <= MAX_SHORT_LAYOUT_ID && layoutId < this.codes.length && this.codesEpoch === meta.epoch;
    const build = isKnown ? this.codes[layoutId]?.build : undefined;
    if (build === undefined) return buildObject(this, this.cursor);
    this.page = page;
    this.text.open(page, block + blockLengthAt(page, block));
    this.budget = walkBudgetOf(heap);
    try {
      return build(this, page, root + HEAD_SIZE, 1);
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** The walk leaves bounds to the DataView: only damage makes it read past the end of a page. */
  explain(error: unknown): unknown {
    const isOutOfBounds = error instanceof RangeError && !error.message.includes('call stack');
    return isOutOfBounds ? corrupt(this.page.number, 'a record reaches out of it') : error;
  }

  begin({ page, block, offset, owner, via }: Cursor, tag: number): void {
    this.page = page;
    if (!isContainer(tag)) {
      this.text.open(page, offset);
    } else {
      // Unless edits have scattered them, a container's records end where its sibling starts.
      const end = block + blockLengthAt(page, block);
      const sibling = owner === 0 && via === undefined ? 0 : follow(offset, page.view.getUint16(offset, true));
      this.text.open(page, sibling > offset && sibling < end ? sibling : end);
    }
    this.budget = walkBudgetOf(this.volume.heap);
    // A rollback can give a layout's id to another.
    if (this.codesEpoch !== this.volume.meta.epoch) this.forgetCodes();
  }

  value(at: number, tag: number, depth: number): unknown {
    if (tag >= Tag.Interned) return this.strings[tag - Tag.Interned] ?? this.damaged(at);
    if (tag >= Tag.Utf16) return this.text.utf16(at + HEAD_SIZE, tag & MAX_IN_TAG);
    if (tag >= Tag.Latin1) return this.text.latin1(at + HEAD_SIZE, tag & MAX_IN_TAG);
    if (tag >= Tag.SmallInt) return tag & MAX_IN_TAG;
    const { view } = this.page;
    switch (tag) {
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Int16:
        return int16At(view, at);
      case Tag.Int32:
        return int32At(view, at);
      case Tag.Decimal:
        return decimalAt(view, at);
      case Tag.Double:
        return doubleAt(view, at);
      case Tag.Date:
        return new Date(doubleAt(view, at));
      case Tag.Inline:
      case Tag.Chunked:
        return this.content(at);
      case Tag.Numbers:
        return packedNumbersAt(view, at);
      case Tag.Object:
        return this.object(at, depth + 1);
      case Tag.Dictionary:
        return this.dictionary(at, depth + 1);
      case Tag.Array:
        return this.children(at, view.getUint16(at + ARGUMENT_OFFSET, true), depth + 1);
      default:
        return this.damaged(at);
    }
  }

  codeFor(at: number, id: number): LayoutCode {
    return (id < this.codes.length ? this.codes[id] : undefined) ?? this.newCode(at, id);
  }

  object(at: number, depth: number): unknown {
    const { view } = this.page;
    const code = this.codeFor(at, argumentAt(view, at));
    const link = childLinkAt(view, at);
    if (code.build !== undefined && link < SPREAD) return code.build(this, view, follow(at, link), depth);
    const fieldCount = code.layout.names.length;
    const values = this.children(at, fieldCount, depth);
    if (values.length !== fieldCount) this.miscounted();
    if (link < SPREAD && fieldCount > 0) code.walked(view, follow(at, link), ++this.walkedCount);
    return code.assemble(values);
  }

  private dictionary(at: number, depth: number): unknown {
    const children = this.children(at, this.page.view.getUint16(at + ARGUMENT_OFFSET, true), depth);
    const nameIndex = nameIndexOf(this.page, at);
    if (nameIndex !== 0 && children.length !== 2 * nameCountAt(this.page.view, nameIndex)) this.miscounted();
    return dictionaryOf(children) ?? this.damaged(at);
  }

  /** Each step takes the sibling's own `next`, so what a child contained has no bearing on where the walk goes on. */
  private children(container: number, count: number, depth: number): unknown[] {
    const { view } = this.page;
    const link = childLinkAt(view, container);
    let at = container;
    if (link >= SPREAD) return this.spreadList(container, link, depth);
    this.spend(container, count, depth);
    const values = new Array<unknown>(count);
    let head = link;
    for (let index = 0; index < count; index++) {
      if (nextOf(head) === 0) this.miscounted();
      at = follow(at, head);
      head = view.getInt32(at, true);
      values[index] = this.value(at, tagOf(head), depth);
    }
    if (nextOf(head) !== 0) this.miscounted();
    return values;
  }

  private spreadList(container: number, link: number, depth: number): unknown[] {
    if (depth > MAX_RECURSIVE_DEPTH) return this.deepList(container, depth);
    const { view } = this.page;
    this.spend(container, 0, depth);
    const first = follow(container, link);
    const head = view.getInt32(first, true);
    // An array that is made at its final length is quicker to fill, and smaller.
    const isOneRecord = tagOf(head) === Tag.PackedValues && nextOf(head) === 0;
    let count = isOneRecord ? siblingCountAt(view, first) : 0;
    const values = new Array<unknown>(count);
    if (isOneRecord) this.packed.read(first, values, 0);
    else if (nextOf(link) !== 0) count = this.spreadChildren(values, first, undefined, depth);
    const stored = tagAt(view, container) === Tag.Object ? 0 : view.getUint16(container + ARGUMENT_OFFSET, true);
    if (!agreesWithSpreadCount(count, stored)) this.miscounted();
    return values;
  }

  private deepList(container: number, depth: number): unknown[] {
    const { page, text } = this;
    const { horizon } = text;
    const start = new Cursor(this.volume);
    start.page = page;
    start.offset = container;
    const values = deepChildren(start, depth, this, ({ page, offset, tag, lane }) => {
      this.page = page;
      text.open(page, offset);
      return lane >= 0 ? packedNumberAt(page, offset, lane) : this.value(offset, tag, depth);
    });
    this.page = page;
    text.open(page, horizon);
    return values;
  }

  /** Adds the values of one block's list to `values`. Returns the number of siblings, in which gaps count too. */
  private spreadChildren(values: unknown[], first: number, height: number | undefined, depth: number): number {
    const { view } = this.page;
    let siblingCount = 0;
    for (let at = first, hops = 0; hops < MAX_RECORDS_PER_BLOCK; hops++) {
      const head = view.getInt32(at, true);
      const tag = tagOf(head);
      if (!isSpreadOnly(tag)) {
        values.push(this.value(at, tag, depth));
        siblingCount++;
      } else {
        const count = siblingCountAt(view, at);
        siblingCount += count;
        if (tag === Tag.Forward) {
          if (this.run(values, at, height, depth) !== count) this.miscounted();
        } else if (tag === Tag.PackedValues) {
          this.packed.read(at, values, values.length);
        } else if (tag === Tag.PackedNumbers) {
          this.spend(at, count, depth);
          for (let lane = 0; lane < count; lane++) values.push(packedNumberAt(view, at, lane));
        }
      }
      if (nextOf(head) === 0) {
        this.spend(at, hops + 1, depth);
        return siblingCount;
      }
      at = follow(at, head);
    }
    return this.damaged(first);
  }

  private run(values: unknown[], forward: number, height: number | undefined, depth: number): number {
    const { page, text } = this;
    const { horizon } = text;
    const run = runBehind(page, forward, height);
    const block = offsetOf(run);
    this.heapGuard.count(BUILT_BLOCK_SIZE);
    this.page = this.volume.heap.pageAt(run);
    expectBlock(this.page, block, BlockKind.Run);
    text.open(this.page, block + blockLengthAt(this.page, block));
    const count = this.spreadChildren(values, block + BLOCK_HEADER_SIZE, forwardHeightAt(page.view, forward), depth);
    this.page = page;
    text.open(page, horizon);
    return count;
  }

  content(at: number): unknown {
    const { page } = this;
    if (page.view.getUint8(at + CONTENT_OFFSET) === Content.Prefixed && tagAt(page.view, at) === Tag.Inline) {
      const end = at + INLINE_BYTES_OFFSET + page.view.getUint16(at + CONTENT_LENGTH_OFFSET, true);
      return prefixAt(this.strings, page, at, end) + this.text.latin1(at + SUFFIX_OFFSET, end - at - SUFFIX_OFFSET);
    }
    const value = contentAt(this.volume, page, at);
    if (typeof value === 'number' && this.marksDoubles) return new Double(value);
    if (typeof value !== 'bigint') {
      const length = contentLengthOf(value);
      this.spend(at, length, 0);
      if (length > MAX_INLINE_CONTENT) this.heapGuard.count(length);
      return value;
    }
    return this.roundsBigInts ? rounded(value) : value;
  }

  private newCode(at: number, id: number): LayoutCode {
    const code = new LayoutCode(this.volume.meta.layouts[id] ?? this.damaged(at), this.codes);
    while (this.codes.length <= id) this.codes.push(undefined);
    this.codes[id] = code;
    return code;
  }

  private forgetCodes(): void {
    this.codes = [];
    this.codesEpoch = this.volume.meta.epoch;
  }

  spend(at: number, count: number, depth: number): void {
    this.budget -= count;
    if (this.budget < 0 || depth > MAX_DEPTH) this.damaged(at);
  }

  miscounted(): never {
    throw miscounted(this.page);
  }

  damaged(at: number): never {
    throw corrupt(this.page.number, `the record at ${at} makes no sense`);
  }
}
