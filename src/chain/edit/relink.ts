import { type Address, offsetOf } from '../../../storage/address.js';
import { BlockKind, blockKindAt, blockLengthAt } from '../../../storage/block.js';
import type { Page } from '../../../storage/page.js';
import {
  CHILD_OFFSET,
  headAt,
  isContainer,
  isShortObject,
  nextOf,
  setLink,
  sizeAt,
  tagAt,
} from '../../../storage/record.js';
import { eachRecord } from '../read/walk.js';
import { summarize } from '../records/container.js';
import { firstRecordOf } from '../records/root.js';
import type { Stage } from '../records/stage.js';
import { firstChildOf, type Splice, siblingOf } from './restage.js';

// The ways to change a list and leave the rest of its block where it lies.

/** A record takes the place of one that is at most this much longer. */
const MAX_OVERWRITE_GAP = 16;
/** Up to this size, a savepoint saves a record faster than its whole page. */
const MAX_PATCHED_SIZE = 128;

/** A block with more unused bytes than this is packed anew. */
function toleratedWaste(liveBytes: number): number {
  return 24 + (liveBytes >> 2);
}

/** Puts one staged value over a record that has no children in its block, if it fits. */
export function overwrite(stage: Stage, address: Address, { removed, from, to }: Splice): boolean {
  if (removed === 0 || from === to || stage.extentAt(from) !== to - from) return false;
  const before = stage.heap.pageAt(address);
  const size = sizeAt(before, removed);
  const gap = size - (to - from);
  if (gap < 0 || gap > MAX_OVERWRITE_GAP || isContainer(tagAt(before.view, removed))) return false;
  const { heap } = stage;
  const page = size <= MAX_PATCHED_SIZE ? heap.writableBytesAt(address, removed, size) : heap.writablePageAt(address);
  const next = nextOf(page.view.getUint16(removed, true));
  stage.copyTo(page, removed, from, to);
  setLink(page.view, removed, next);
  if (gap > 0) page.bytes.fill(0, removed + size - gap, removed + size);
  return true;
}

/** Writes the staged records behind the block's last one and links them in, unless that leaves too many gaps. */
export function relink(stage: Stage, address: Address, splice: Splice): boolean {
  const { owner, after, removed, from, to } = splice;
  const { heap } = stage;
  const block = offsetOf(address);
  const before = heap.pageAt(address);
  // A block's first record and a short object's first child are found by their place, not by a link.
  if (after === 0 && (owner === 0 || isShortObject(headAt(before, owner)))) return false;
  const length = blockLengthAt(before, block);
  const { liveBytes, tail } = measure(before, block, removed);
  const missing = tail + to - from - (block + length);
  const waste = length + Math.max(missing, 0) - (liveBytes + to - from);
  if (waste > toleratedWaste(liveBytes) || (missing > 0 && !heap.grow(address, missing))) return false;

  const page = heap.writablePageAt(address);
  if (blockKindAt(page, block) === BlockKind.Run) stage.outsideBytes += blockLengthAt(page, block) - length;
  const [holder, linkOffset] = after === 0 ? [owner, CHILD_OFFSET] : [after, 0];
  const successor = removed === 0 && after === 0 ? firstChildOf(page, owner) : siblingOf(page, removed || after);
  if (removed !== 0) blank(page, removed);
  if (from === to) {
    link(page, holder, linkOffset, successor);
    return true;
  }
  stage.copyTo(page, tail, from, to);
  link(page, holder, linkOffset, tail);
  link(page, tail + summarize(stage, from, to).last - from, 0, successor);
  return true;
}

/** The bytes of the records that stay, and where the last of them ends. */
function measure(page: Page, block: number, removed: number): { liveBytes: number; tail: number } {
  let liveBytes = 0;
  let tail = 0;
  eachRecord(page, firstRecordOf(page, block), blockKindAt(page, block) === BlockKind.Run, (at, size) => {
    if (at === removed) return false;
    liveBytes += size;
    tail = Math.max(tail, at + size);
    return true;
  });
  return { liveBytes, tail };
}

function blank(page: Page, record: number): void {
  eachRecord(page, record, false, (at, size) => {
    const hasChildren = isContainer(tagAt(page.view, at));
    page.bytes.fill(0, at, at + size);
    return hasChildren;
  });
}

function link(page: Page, holder: number, linkOffset: number, target: number): void {
  setLink(page.view, holder + linkOffset, target === 0 ? 0 : target - holder);
}
