import { viewOf } from '../../../storage/bytes.js';
import { Code, HUNDREDTH, isInt24, MAX_IN_CODE, MAX_SHORT_ARRAY } from '../../../storage/packed-value.js';
import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  CONTAINER_SIZE,
  CONTENT_LENGTH_OFFSET,
  FIXED_SIZES,
  HEAD_SIZE,
  INLINE_BYTES_OFFSET,
  isContainer,
  MAX_IN_TAG,
  nextOf,
  PACKED_COUNT_OFFSET,
  PACKED_NUMBERS_OFFSET,
  PACKED_WIDTHS,
  PACKING_OFFSET,
  SPREAD,
  Tag,
  tagOf,
  VALUES_COUNT_OFFSET,
  VALUES_NESTING_OFFSET,
  VALUES_OFFSET,
} from '../../../storage/record.js';
import { writeValuesHeader } from '../records/packed-values.js';
import type { Stage } from '../records/stage.js';

// Packs the small siblings of a staged list into `PackedValues` records. None of the limits here is part of the format.

/** A cursor unpacks a whole sibling to get at any part of it, so only small ones are packed. */
const MAX_VALUE_SIZE = 192;
/** A staged sibling beyond this size is not worth trying. */
const MAX_STAGED_SIZE = 512;
/** Runs are cut between records, so long ones would leave pages partly empty. */
const MAX_RECORD_SIZE = 512;
const MAX_COUNT = 0xff;
/** Linked records are quicker to search, so packing must save this many bytes and this share. */
const MIN_SAVING = 16;
const MIN_SAVED_SHARE = 0.1;

/** Stands for the end of a staged value that cannot be packed. */
const UNFIT = -1;

const packedBytes = Buffer.allocUnsafeSlow(MAX_RECORD_SIZE + 4 * MAX_STAGED_SIZE);
const packed = viewOf(packedBytes);

export class ValuePacker {
  /** Where the packed bytes end. */
  private end = 0;
  private limit = 0;
  /** The nesting of the value that was packed last. */
  private nesting = 0;

  constructor(private readonly stage: Stage) {}

  /** Packs what is worth it of the open list from `first` to the stage's end. Returns whether it packed anything. */
  packList(first: number): boolean {
    const { stage } = this;
    const { view, end } = stage;
    let kept = first;
    for (let start = first; start < end; ) {
      let stop = start;
      let size = VALUES_OFFSET;
      let count = 0;
      let nesting = 0;
      while (stop < end && size < MAX_RECORD_SIZE && count < MAX_COUNT && this.sibling(view, stop, size)) {
        stop += stage.extentAt(stop);
        size = this.end;
        count++;
        if (this.nesting > nesting) nesting = this.nesting;
      }
      const saving = stop - start - size;
      if (saving >= MIN_SAVING && saving >= (stop - start) * MIN_SAVED_SHARE) {
        writeValuesHeader(packed, 0, size, count, nesting);
        copy(packed, 0, size - 4, view, kept);
        // The last word is copied by itself, since the bytes behind it may still be needed.
        view.setInt32(kept + size - 4, packed.getInt32(size - 4, true), true);
        kept += size;
      } else {
        if (stop === start) stop += stage.extentAt(start);
        if (kept !== start) stage.bytes.copyWithin(kept, start, stop);
        kept += stop - start;
      }
      start = stop;
    }
    stage.end = kept;
    return kept !== end;
  }

  /** Packs the sibling at `at`, with its length first, to `start`. */
  private sibling(view: DataView, at: number, start: number): boolean {
    if (this.stage.extentAt(at) > MAX_STAGED_SIZE) return false;
    this.end = start + 1;
    this.limit = this.end + MAX_VALUE_SIZE;
    this.nesting = 0;
    if (this.value(view, at, tagOf(view.getInt32(at, true)), 1) === UNFIT || this.end > this.limit) return false;
    packed.setUint8(start, this.end - start - 1);
    return true;
  }

  /** Returns where the staged value ends. */
  private value(view: DataView, at: number, tag: number, level: number): number {
    const payload = at + HEAD_SIZE;
    const inTag = tag & MAX_IN_TAG;
    if (tag >= Tag.Interned) {
      this.code(Code.Interned + ((tag - Tag.Interned) >> 8), inTag, 1);
      return payload;
    }
    if (tag >= Tag.Latin1) {
      if (tag >= Tag.Utf16) this.code(Code.Utf16, inTag, 1);
      else if (inTag > MAX_IN_CODE) this.code(Code.Latin1, inTag, 1);
      else this.code(Code.ShortLatin1 + inTag, 0, 0);
      return this.bytes(view, payload, tag >= Tag.Utf16 ? 2 * inTag : inTag);
    }
    if (tag >= Tag.SmallInt) {
      if (inTag > MAX_IN_CODE) this.code(Code.Uint8, inTag, 1);
      else this.code(Code.SmallInt + inTag, 0, 0);
      return payload;
    }
    if (tag === Tag.Int32 || tag === Tag.Decimal) {
      const integer = view.getInt32(payload, true);
      const short = tag === Tag.Int32 ? integer : (integer / HUNDREDTH) | 0;
      if (isInt24(short) && (tag === Tag.Int32 || short * HUNDREDTH === integer)) {
        this.code(tag === Tag.Int32 ? Code.Int24 : Code.Hundredths, short, 3);
        return payload + 4;
      }
    }
    return isContainer(tag) ? this.container(view, at, tag, level) : this.otherScalar(view, at, tag, level);
  }

  private otherScalar(view: DataView, at: number, tag: number, level: number): number {
    if (tag > Tag.Numbers || tag === Tag.Chunked) return UNFIT;
    this.code(tag, 0, 0);
    if (tag === Tag.Inline) {
      return this.bytes(view, at, INLINE_BYTES_OFFSET + view.getUint16(at + CONTENT_LENGTH_OFFSET, true));
    }
    let size = FIXED_SIZES[tag];
    if (tag === Tag.Numbers) {
      if (level > this.nesting) this.nesting = level;
      const width = PACKED_WIDTHS[view.getUint8(at + PACKING_OFFSET)];
      size = PACKED_NUMBERS_OFFSET + width * view.getUint8(at + PACKED_COUNT_OFFSET);
    }
    return this.bytes(view, at + HEAD_SIZE, size - HEAD_SIZE);
  }

  private container(view: DataView, container: number, tag: number, level: number): number {
    let link = view.getUint16(container + CHILD_OFFSET, true);
    const argument = view.getUint16(container + ARGUMENT_OFFSET, true);
    if (tag === Tag.Object) {
      if (argument > MAX_IN_CODE) this.code(Code.Object, argument, 2);
      else this.code(Code.ShortObject + argument, 0, 0);
    } else {
      const count = link >= SPREAD ? argument - 1 : argument;
      if (tag === Tag.Dictionary || count > MAX_SHORT_ARRAY) this.code(tag, count, 1);
      else this.code(Code.ShortArray + count, 0, 0);
    }
    if (level > this.nesting) this.nesting = level;
    let at = container + CONTAINER_SIZE;
    while (nextOf(link) !== 0) {
      link = view.getInt32(at, true);
      const childTag = tagOf(link);
      at = childTag === Tag.PackedValues ? this.inner(view, at, level) : this.value(view, at, childTag, level + 1);
      if (at === UNFIT || this.end > this.limit) return UNFIT;
    }
    return at;
  }

  /** Values that were packed already only lose their lengths. */
  private inner(view: DataView, record: number, level: number): number {
    this.nesting = Math.max(this.nesting, level + view.getUint8(record + VALUES_NESTING_OFFSET));
    let at = record + VALUES_OFFSET;
    for (let count = view.getUint8(record + VALUES_COUNT_OFFSET); count > 0; count--) {
      at = this.bytes(view, at + 1, view.getUint8(at));
    }
    return at;
  }

  /** Writes a code, and the low `size` bytes of `payload`. */
  private code(code: number, payload: number, size: number): void {
    packed.setInt32(this.end, code | (payload << 8), true);
    this.end += 1 + size;
  }

  private bytes(view: DataView, start: number, length: number): number {
    copy(view, start, length, packed, this.end);
    this.end += length;
    return start + length;
  }
}

/** Copies whole words, so up to three bytes too many. The stage keeps room for that behind its end. */
function copy(source: DataView, start: number, length: number, target: DataView, at: number): void {
  for (let done = 0; done < length; done += 4) target.setInt32(at + done, source.getInt32(start + done, true), true);
}
