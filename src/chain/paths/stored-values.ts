import { BLOCKS_END } from '../../../storage/block.js';
import { CONTENT_OFFSET, Content, DECIMAL_SCALE, HEAD_SIZE, MAX_IN_TAG, sizeAt, Tag } from '../../../storage/record.js';
import { compareTexts, Rank } from '../../values/order.js';
import type { Cursor } from '../read/cursor.js';
import { packedNumberAt } from '../records/number.js';

// What can be told of a stored value where it lies, without building it.

/** From here on, a record of eight bytes would reach out of its page. */
export const LAST_SAFE_OFFSET = BLOCKS_END - HEAD_SIZE - Float64Array.BYTES_PER_ELEMENT;

export function rankAt(at: Cursor): Rank {
  const { tag } = at;
  if (tag >= Tag.Latin1) return Rank.Text;
  if (tag >= Tag.SmallInt || at.lane >= 0) return Rank.Number;
  switch (tag) {
    case Tag.Null:
      return Rank.Null;
    case Tag.False:
    case Tag.True:
      return Rank.Boolean;
    case Tag.Date:
      return Rank.Date;
    case Tag.Object:
    case Tag.Dictionary:
      return Rank.Object;
    case Tag.Array:
    case Tag.Numbers:
      return Rank.Array;
    case Tag.Inline:
    case Tag.Chunked:
      return contentRank(at.page.bytes[at.offset + CONTENT_OFFSET]);
    default:
      return Rank.Number;
  }
}

function contentRank(content: Content): Rank {
  if (content === Content.Bytes) return Rank.Bytes;
  return content === Content.BigInt ? Rank.Number : Rank.Text;
}

/** NaN for a bigint, and for all that is no number. */
export function numberAt(at: Cursor): number {
  const { tag, page, offset, lane } = at;
  if (tag >= Tag.SmallInt) return tag < Tag.Latin1 ? tag & MAX_IN_TAG : Number.NaN;
  if (lane >= 0) return packedNumberAt(page.view, offset, lane);
  if (offset > LAST_SAFE_OFFSET) sizeAt(page, offset);
  return numberIn(page.view, offset, tag);
}

/** Of a record whose payload is a number, and NaN for others. */
export function numberIn(view: DataView, at: number, tag: number): number {
  if (tag === Tag.Int16) return view.getInt16(at + HEAD_SIZE, true);
  if (tag === Tag.Decimal) return view.getInt32(at + HEAD_SIZE, true) / DECIMAL_SCALE;
  if (tag === Tag.Int32) return view.getInt32(at + HEAD_SIZE, true);
  return tag === Tag.Double ? view.getFloat64(at + HEAD_SIZE, true) : Number.NaN;
}

/** Of the `Date` record that the cursor is on. */
export function timeAt({ page, offset }: Cursor): number {
  if (offset > LAST_SAFE_OFFSET) sizeAt(page, offset);
  return page.view.getFloat64(offset + HEAD_SIZE, true);
}

/** Where in its page the characters of a short string start. */
export function shortTextStartAt({ offset }: Cursor): number {
  return offset + HEAD_SIZE;
}

export function shortTextEndAt({ page, offset }: Cursor): number {
  return offset + sizeAt(page, offset);
}

/** Orders an interned string or a short Latin-1 string against `text`. NaN for every other record. */
export function compareShortText(at: Cursor, text: string): number {
  const { tag, page, offset } = at;
  if (tag >= Tag.Interned) {
    const internedString = at.volume.meta.strings[tag - Tag.Interned];
    return internedString === undefined ? Number.NaN : compareTexts(internedString, text);
  }
  if (tag < Tag.Latin1 || tag >= Tag.Utf16) return Number.NaN;
  const length = sizeAt(page, offset) - HEAD_SIZE;
  for (let index = 0; index < length && index < text.length; index++) {
    const difference = page.bytes[offset + HEAD_SIZE + index] - text.charCodeAt(index);
    if (difference !== 0) return difference;
  }
  return length - text.length;
}
