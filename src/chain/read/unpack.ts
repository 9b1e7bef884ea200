import type { Layout } from '../../../meta/layout.js';
import { BLOCK_HEADER_SIZE, BLOCKS_END, BLOCKS_START, BlockKind, writeBlockHeader } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import {
  Code,
  HUNDREDTH,
  int24At,
  MAX_IN_CODE,
  MAX_PACKED_VALUE_SIZE,
  MAX_SHORT_ARRAY,
} from '../../../storage/packed-value.js';
import { Page, PageKind } from '../../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  CONTAINER_SIZE,
  FIXED_SIZES,
  HEAD_SIZE,
  headOf,
  miscounted,
  PACKED_COUNT_OFFSET,
  PACKED_WIDTHS,
  PACKING_OFFSET,
  setLink,
  sizeAt,
  Tag,
  tagAt,
} from '../../../storage/record.js';

/** No packed byte makes more than a container's record. */
const MAX_UNPACKED_SIZE = BLOCK_HEADER_SIZE + MAX_PACKED_VALUE_SIZE * CONTAINER_SIZE;

/**
 * Turns one packed value into a run of linked records, so that whatever reads through a cursor needs to know only those.
 * The run lies in a page that belongs to no file. Its bytes are never written again, since cursors may still be on them:
 * a full page is left to the garbage collector.
 */
class Unpacker {
  /** The page of the latest run. */
  page: Page = Page.blank(0, PageKind.Data);
  private end: number = BLOCKS_START;
  private source: Page = this.page;
  private at = 0;
  private sourceEnd = 0;

  /** Unpacks the sibling whose length is at `start`, in a record that ends at `recordEnd`. Returns the run's offset. */
  unpack(source: Page, start: number, recordEnd: number, layouts: readonly Layout[]): number {
    const end = start + 1 + source.view.getUint8(start);
    if (end > recordEnd) throw miscounted(source);
    return this.unpackValue(source, start + 1, end, layouts);
  }

  /** The same for any packed value, which lies from `start` up to `end`. */
  unpackValue(source: Page, start: number, end: number, layouts: readonly Layout[]): number {
    if (this.end + MAX_UNPACKED_SIZE > BLOCKS_END) {
      this.page = Page.blank(0, PageKind.Data);
      this.end = BLOCKS_START;
    }
    const block = this.end;
    this.source = source;
    this.at = start;
    this.sourceEnd = end;
    this.end += BLOCK_HEADER_SIZE;
    this.value(layouts);
    if (this.at !== this.sourceEnd) this.damaged();
    setLink(this.page.view, block + BLOCK_HEADER_SIZE, 0);
    writeBlockHeader(this.page, block, this.end - block, BlockKind.Run);
    return block;
  }

  private value(layouts: readonly Layout[]): void {
    const code = this.byte();
    if (code >= Code.SmallInt) this.record(Tag.SmallInt + (code & MAX_IN_CODE), 0);
    else if (code >= Code.ShortLatin1) this.record(Tag.Latin1 + (code & MAX_IN_CODE), code & MAX_IN_CODE);
    else if (code >= Code.ShortObject) this.container(Tag.Object, code & MAX_IN_CODE, layouts);
    else if (code >= Code.ShortArray) this.container(Tag.Array, code & MAX_SHORT_ARRAY, layouts);
    else if (code >= Code.Interned) this.record(Tag.Interned + ((code - Code.Interned) << 8) + this.byte(), 0);
    else if (code >= Tag.Null && code <= Tag.Date) this.record(code, FIXED_SIZES[code] - HEAD_SIZE);
    else if (code === Code.Uint8) this.record(Tag.SmallInt + this.byte(), 0);
    else if (code === Code.Int24) this.int32(Tag.Int32, 1);
    else if (code === Code.Hundredths) this.int32(Tag.Decimal, HUNDREDTH);
    else this.rareValue(code, layouts);
  }

  private rareValue(code: number, layouts: readonly Layout[]): void {
    const { source, at } = this;
    if (code === Code.Object) {
      this.container(Tag.Object, this.byte() | (this.byte() << 8), layouts);
    } else if (code === Code.Dictionary || code === Code.Array) {
      this.container(code, this.byte(), layouts);
    } else if (code === Code.Latin1 || code === Code.Utf16) {
      const length = this.byte();
      this.record((code === Code.Latin1 ? Tag.Latin1 : Tag.Utf16) + length, code === Code.Latin1 ? length : 2 * length);
    } else if (code === Tag.Numbers) {
      const { bytes } = source;
      const size = PACKED_WIDTHS[bytes[at + PACKING_OFFSET - HEAD_SIZE]] * bytes[at + PACKED_COUNT_OFFSET - HEAD_SIZE];
      this.record(code, size > 0 ? FIXED_SIZES[code] - HEAD_SIZE + size : this.damaged());
    } else if (code === Code.Inline && sizeAt(source, at) > 0 && tagAt(source.view, at) === Tag.Inline) {
      this.at += HEAD_SIZE;
      this.record(code, sizeAt(source, at) - HEAD_SIZE);
    } else {
      this.damaged();
    }
  }

  /** `argument` is an object's layout id, or the number of children. */
  private container(tag: number, argument: number, layouts: readonly Layout[]): void {
    const { view } = this.page;
    const start = this.end;
    const count = tag === Tag.Object ? (layouts[argument] ?? this.damaged()).names.length : argument;
    this.end += CONTAINER_SIZE;
    let last = 0;
    for (let index = 0; index < count; index++) {
      last = this.end;
      this.value(layouts);
    }
    if (count > 0) setLink(view, last, 0);
    view.setInt32(start, headOf(tag, this.end - start), true);
    view.setUint16(start + CHILD_OFFSET, count > 0 ? CONTAINER_SIZE : 0, true);
    view.setUint16(start + ARGUMENT_OFFSET, argument, true);
  }

  /** Writes a record whose payload is the next `size` packed bytes. */
  private record(tag: number, size: number): void {
    const { page, source } = this;
    const from = this.take(size);
    const payload = this.end + HEAD_SIZE;
    page.view.setInt32(this.end, headOf(tag, HEAD_SIZE + size), true);
    for (let done = 0; done < size; done++) page.view.setUint8(payload + done, source.view.getUint8(from + done));
    this.end = payload + size;
  }

  private int32(tag: Tag, factor: number): void {
    const { view } = this.page;
    view.setInt32(this.end, headOf(tag, FIXED_SIZES[tag]), true);
    view.setInt32(this.end + HEAD_SIZE, int24At(this.source.view, this.take(3)) * factor, true);
    this.end += FIXED_SIZES[tag];
  }

  private byte(): number {
    return this.source.view.getUint8(this.take(1));
  }

  private take(size: number): number {
    const { at } = this;
    this.at = at + size;
    return at + size > this.sourceEnd ? this.damaged() : at;
  }

  private damaged(): never {
    throw corrupt(this.source.number, `the packed value before ${this.sourceEnd} makes no sense`);
  }
}

export const unpacker: Unpacker = new Unpacker();
