// What concerns a stored document as a whole.
import type { Address } from '../../storage/address.js';
import type { Cursor } from './read/cursor.js';
import { freeParts, partsUnder } from './read/walk.js';
import { outsideBytesOf, storeRoot } from './records/root.js';
import type { ChainWriter } from './write/writer.js';

/** About how many bytes a document takes. One that fits its root block counts as 0. */
export function storedSizeOf({ page, block }: Cursor): number {
  return outsideBytesOf(page, block);
}

export function freeDocument(root: Cursor): void {
  const { volume, page, offset } = root;
  if (storedSizeOf(root) > 0) freeParts(volume, partsUnder(volume.heap, page, offset));
  volume.heap.free(root.blockAddress);
}

/** Stores the one value on the stage as a new document. Returns the address of its root. */
export function storeDocument({ stage }: ChainWriter, oid: number): Address {
  return storeRoot(stage, 0, oid, 0);
}
