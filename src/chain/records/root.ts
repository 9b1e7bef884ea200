import { type Address, OFFSET_MASK, offsetOf } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BlockKind, blockKindAt } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import type { Page } from '../../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  CONTAINER_SIZE,
  HEAD_SIZE,
  headAt,
  headOf,
  MAX_SHORT_LAYOUT_ID,
  nextOf,
  setLink,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import type { Stage } from './stage.js';

// A root block holds one record with its children. A large root first has the length of the document's other blocks,
// so that an edit knows the size without walking them.
const OUTSIDE_BYTES_OFFSET = BLOCK_HEADER_SIZE;
export const LARGE_ROOT_HEADER_SIZE: number = OUTSIDE_BYTES_OFFSET + 4;

/** Where the first record of a root or run block lies. */
export function firstRecordOf(page: Page, block: number): number {
  return block + headerSizeOf(blockKindAt(page, block));
}

export function isRootKind(kind: BlockKind): boolean {
  return kind === BlockKind.Root || kind === BlockKind.LargeRoot;
}

/**
 * A root has no sibling, so its `next` carries the low bits of its oid. That guards against a wrong directory entry,
 * and lets salvage find a document whose directory page is lost.
 */
export function stampOf(oid: number): number {
  return oid & OFFSET_MASK;
}

/** Where the root record of document `oid` lies. */
export function rootRecordOf(page: Page, block: number, oid: number): number {
  const kind = blockKindAt(page, block);
  const record = block + headerSizeOf(kind);
  if (!isRootKind(kind) || nextOf(headAt(page, record)) !== stampOf(oid)) {
    throw corrupt(page.number, `document ${oid} is not at ${block}, where the directory has it`);
  }
  return record;
}

export function outsideBytesOf(page: Page, block: number): number {
  return blockKindAt(page, block) === BlockKind.LargeRoot ? page.view.getUint32(block + OUTSIDE_BYTES_OFFSET, true) : 0;
}

export function setOutsideBytes(page: Page, block: number, byteLength: number): void {
  page.view.setUint32(block + OUTSIDE_BYTES_OFFSET, byteLength, true);
}

/** Stores the record at `start` of the stage as a root, in exchange for the block `replaced` unless that is 0. */
export function storeRoot(stage: Stage, start: number, oid: number, replaced: Address, slack = 0): Address {
  const { heap, end, outsideBytes } = stage;
  // Only a new document gets a short root. One that an edit rewrites is likely to be edited again, which the long form makes cheaper.
  const first = replaced === 0 ? shorten(stage.view, start) : start;
  const kind = outsideBytes > 0 ? BlockKind.LargeRoot : BlockKind.Root;
  const length = headerSizeOf(kind) + end - first + slack;
  const address = replaced === 0 ? heap.allocate(length, kind) : heap.reallocate(replaced, length, kind);
  const page = heap.writablePageAt(address);
  const block = offsetOf(address);
  if (outsideBytes > 0) setOutsideBytes(page, block, outsideBytes);
  setLink(stage.view, first, stampOf(oid));
  stage.copyTo(page, block + headerSizeOf(kind), first, end);
  return address;
}

/** Makes a staged object a `ShortObject`, if it can be one. Returns where the record starts afterwards. */
function shorten(view: DataView, start: number): number {
  if (tagAt(view, start) !== Tag.Object || view.getUint16(start + CHILD_OFFSET, true) !== CONTAINER_SIZE) return start;
  const layoutId = view.getUint16(start + ARGUMENT_OFFSET, true);
  if (layoutId > MAX_SHORT_LAYOUT_ID) return start;
  const first = start + CONTAINER_SIZE - HEAD_SIZE;
  // The word ends with the head, so that it does not overwrite the first child.
  view.setInt32(first - 1, headOf(Tag.ShortObject + layoutId, 0) << 8, true);
  return first;
}

function headerSizeOf(kind: BlockKind): number {
  return kind === BlockKind.LargeRoot ? LARGE_ROOT_HEADER_SIZE : BLOCK_HEADER_SIZE;
}
