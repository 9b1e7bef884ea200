import { CONTENT_LENGTH_OFFSET, INLINE_BYTES_OFFSET, sizeAt, Tag } from '../../../storage/record.js';
import { FLOATS, IS_LITTLE_ENDIAN } from '../../extended/bytes.js';
import type { Cursor } from '../read/cursor.js';
import { eachChunk, extendedTypeAt } from '../records/content.js';

/** Fills `target` from a stored `Float32Array` of its size, without building that. Returns false for any other value. */
export function copyFloats(at: Cursor, target: Uint8Array): boolean {
  if (at.lane >= 0 || extendedTypeAt(at) !== FLOATS || !IS_LITTLE_ENDIAN) return false;
  const { page, offset } = at;
  const size = sizeAt(page, offset);
  if (at.tag === Tag.Inline) {
    if (size - INLINE_BYTES_OFFSET !== target.length) return false;
    target.set(new Uint8Array(page.buffer, page.byteOffset + offset + INLINE_BYTES_OFFSET, target.length));
    return true;
  }
  if (page.view.getUint32(offset + CONTENT_LENGTH_OFFSET, true) !== target.length) return false;
  let filled = 0;
  eachChunk(at.volume.heap, page, offset, (_chunk, holder, start, end) => {
    target.set(new Uint8Array(holder.buffer, holder.byteOffset + start, end - start), filled);
    filled += end - start;
  });
  return true;
}
