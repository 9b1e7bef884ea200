import type { Layout } from '../../../meta/layout.js';
import { Code, MAX_IN_CODE, MAX_SHORT_ARRAY } from '../../../storage/packed-value.js';
import {
  CONTENT_LENGTH_OFFSET,
  FIXED_SIZES,
  HEAD_SIZE,
  INLINE_BYTES_OFFSET,
  PACKED_COUNT_OFFSET,
  PACKED_WIDTHS,
  PACKING_OFFSET,
  Tag,
} from '../../../storage/record.js';

/** Lies beyond every page. */
const NOWHERE = 0xffff;

/** By code, the size of a packed scalar with that code. It is 0 where the code alone does not tell. */
const SIZES = Uint8Array.from({ length: 256 }, (_, code) => {
  if (code >= Code.SmallInt) return 1;
  if (code >= Code.ShortLatin1) return 1 + (code & MAX_IN_CODE);
  if (code >= Code.ShortArray) return 0;
  if (code >= Code.Interned || code === Code.Uint8) return 2;
  if (code === Code.Int24 || code === Code.Hundredths) return 4;
  return code >= Tag.Null && code <= Tag.Date ? 1 + FIXED_SIZES[code] - HEAD_SIZE : 0;
});

/**
 * Where the `count` packed values from `start` on end. The result exceeds `end` if they do not fit or make no sense.
 * A few bytes beyond `end` may be read.
 */
export function skipPacked(
  view: DataView,
  start: number,
  count: number,
  end: number,
  layouts: readonly Layout[],
): number {
  let at = start;
  for (let left = count; left > 0; left--) {
    if (at >= end) return NOWHERE;
    const code = view.getUint8(at);
    const size = SIZES[code];
    if (size !== 0) {
      at += size;
    } else if (code >= Code.ShortObject || code === Code.Object) {
      const layout = layouts[code === Code.Object ? view.getUint16(at + 1, true) : code & MAX_IN_CODE];
      if (layout === undefined) return NOWHERE;
      left += layout.names.length;
      at += code === Code.Object ? 3 : 1;
    } else if (code >= Code.ShortArray) {
      left += code & MAX_SHORT_ARRAY;
      at++;
    } else if (code === Code.Array || code === Code.Dictionary) {
      left += view.getUint8(at + 1);
      at += 2;
    } else {
      at += 1 + payloadSize(view, at + 1, code);
    }
  }
  return at;
}

function payloadSize(view: DataView, payload: number, code: number): number {
  if (code === Code.Latin1) return 1 + view.getUint8(payload);
  if (code === Code.Utf16) return 1 + 2 * view.getUint8(payload);
  if (code === Code.Inline) return INLINE_BYTES_OFFSET + view.getUint16(payload + CONTENT_LENGTH_OFFSET, true);
  if (code !== Tag.Numbers) return NOWHERE;
  const record = payload - HEAD_SIZE;
  const width = PACKED_WIDTHS[view.getUint8(record + PACKING_OFFSET)] ?? NOWHERE;
  return FIXED_SIZES[code] - HEAD_SIZE + width * view.getUint8(record + PACKED_COUNT_OFFSET);
}
