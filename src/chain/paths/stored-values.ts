import { BLOCKS_END } from '../../../storage/block.js';
import { CONTENT_OFFSET, Content, HEAD_SIZE, MAX_IN_TAG, sizeAt, Tag } from '../../../storage/record.js';
import { typeWithId } from '../../extended/table.js';
import { compareTexts, Rank } from '../../values/order.js';
import { nameOfRank, typeOf } from '../../values/type-name.js';
import type { Cursor } from '../read/cursor.js';
import { extendedTypeAt } from '../records/content.js';
import { decimalAt, doubleAt, int16At, int32At, packedNumberAt } from '../records/number.js';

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
  return content === Content.BigInt ? Rank.Number : (typeWithId(content)?.rank ?? Rank.Text);
}

/** NaN for a bigint or a number of an extended type, and for all that is no number. */
export function numberAt(at: Cursor): number {
  const { tag, page, offset, lane } = at;
  if (tag >= Tag.SmallInt) return tag < Tag.Latin1 ? tag & MAX_IN_TAG : Number.NaN;
  if (lane >= 0) return packedNumberAt(page.view, offset, lane);
  if (offset > LAST_SAFE_OFFSET) sizeAt(page, offset);
  return numberIn(page.view, offset, tag);
}

/** Of a record whose payload is a number, and NaN for others. */
export function numberIn(view: DataView, at: number, tag: number): number {
  if (tag === Tag.Int16) return int16At(view, at);
  if (tag === Tag.Decimal) return decimalAt(view, at);
  if (tag === Tag.Int32) return int32At(view, at);
  return tag === Tag.Double ? doubleAt(view, at) : Number.NaN;
}

/** Of the `Date` record that the cursor is on. */
export function timeAt({ page, offset }: Cursor): number {
  if (offset > LAST_SAFE_OFFSET) sizeAt(page, offset);
  return doubleAt(page.view, offset);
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

/** What `typeOf` says of the value. */
export function typeNameAt(at: Cursor): string {
  const number = numberAt(at);
  return Number.isNaN(number) ? (extendedTypeAt(at)?.name ?? nameOfRank(rankAt(at))) : typeOf(number);
}

/** Hands a short Latin-1 string to `reader` as it lies in its page. Returns false for any other value. */
export function readShortText(
  at: Cursor,
  reader: { writePlainBytes(bytes: Uint8Array, start: number, end: number): boolean },
): boolean {
  const { tag, page, offset } = at;
  return (
    tag >= Tag.Latin1 &&
    tag < Tag.Utf16 &&
    reader.writePlainBytes(page.bytes, offset + HEAD_SIZE, offset + sizeAt(page, offset))
  );
}
