// The chain editor changes the lists of one stored document in place. The cost of a change follows the block that it is
// in and the forwards above that block, and not the size of the document. `fields.ts` and `elements.ts` express edits
// of objects and arrays as such changes, and `tree.ts` reports them to the write hooks.
//
// Invariants, which hold again after each change:
//
// - Each block and each name index of the document has exactly one owner.
// - Each forward has the number of siblings in its run, and a bound that their nesting stays within.
// - Each container's count agrees with its list, and it is marked as spread if the list needs that.
// - The root has the total length of the other blocks, which is how the size limit is checked without a walk.
//
// States of a change:
//
// 1. Staging, from `begin` on. The caller stages the new records, and names what goes with `discard`. Large new values
//    get their blocks now, but the document is as it was, so a getter of the new value may still read it.
// 2. Applying, in one call of `replace`, `insertBefore` or `append`. It frees what was discarded, updates the counts and
//    puts the records in, in the cheapest way that fits: over the old record, linked in at the block's end, or by packing
//    the block anew. A run that becomes too long is split and one that becomes very short is dissolved, which is a change
//    of the list above it.
// 3. Done. Records may have moved, so every cursor into the document is invalid, and `root` may be a new address.
//
// If a change throws, the document may be half changed. The caller's transaction undoes it.

import type { Volume } from '../../../meta/volume.js';
import { type Address, addressOf, offsetOf, writeAddress } from '../../../storage/address.js';
import { BlockKind } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import type { Heap } from '../../../storage/heap/heap.js';
import type { Page } from '../../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  FORWARD_COUNT_OFFSET,
  FORWARD_SIZE,
  FORWARD_TARGET_OFFSET,
  forwardHeightAt,
  headAt,
  isShortObject,
  MAX_FORWARD_HEIGHT,
  MAX_RECORDS_PER_BLOCK,
  NAME_COUNT_OFFSET,
  nestingBoundAt,
  SPREAD,
  setForwardShape,
  setLink,
  siblingCountAt,
  sizeAt,
  spreadCountOf,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import type { Cursor, ListPlace } from '../read/cursor.js';
import { freeParts, type Parts, partsUnder } from '../read/walk.js';
import { MAX_RUN_SIZE, moveOutRuns, summarize } from '../records/container.js';
import { NAME_INDEX_WEIGHT, nameCountAt, nameIndexOf } from '../records/name-index.js';
import { stagedNesting } from '../records/nesting.js';
import { firstRecordOf, outsideBytesOf, setOutsideBytes, storeRoot } from '../records/root.js';
import type { Stage } from '../records/stage.js';
import { overwrite, relink } from './relink.js';
import { firstChildOf, Restager, type Splice, siblingOf } from './restage.js';

/** A run this short moves up into the list that forwards to it. */
const MAX_HOISTED_SIZE = 4 * FORWARD_SIZE;
/** An overfull run is cut here, which leaves both parts room to grow. */
const SPLIT_SHARE = 0.6;

/** A block that an edit had to pack anew is likely to be edited again. */
function slackFor(size: number): number {
  return Math.min(size >> 4, MAX_RUN_SIZE - size);
}

export class ChainEditor {
  private readonly heap: Heap;
  private discarded: Parts = { blocks: [], nameTrees: [] };
  /** How many containers enclose the staged value. */
  private depth = 0;
  /** The layout that the coming change gives to a root which is a `ShortObject`. It may be set before `begin`. */
  private rootLayoutId: number | undefined = undefined;

  constructor(
    private readonly volume: Volume,
    private readonly stage: Stage,
    private readonly oid: number,
    /** The root block. An edit may move it. */
    public root: Address,
  ) {
    this.heap = stage.heap;
  }

  begin(depth: number): void {
    this.depth = depth;
    this.stage.reset();
    this.stage.outsideBytes = outsideBytesOf(this.heap.pageAt(this.root), offsetOf(this.root));
    this.discarded = { blocks: [], nameTrees: [] };
  }

  /** Marks blocks for the change to free. They stop counting towards the size limit at once. */
  discard(blocks: Iterable<Address>): void {
    for (const block of blocks) {
      this.stage.outsideBytes -= this.heap.lengthOf(block);
      this.discarded.blocks.push(block);
    }
  }

  discardValue({ page, offset, tag }: Cursor): void {
    // A scalar that lies whole in its record owns nothing else.
    if (tag < Tag.Chunked || tag >= Tag.SmallInt) return;
    const { blocks, nameTrees } = partsUnder(this.heap, page, offset);
    this.discard(blocks);
    for (const root of nameTrees) this.discarded.nameTrees.push(root);
    this.stage.outsideBytes -= nameTrees.length * NAME_INDEX_WEIGHT;
  }

  /** A copy of the records that a value has in its block, which `Stage.append` can stage again. */
  copyRecords({ page, offset }: Cursor): Uint8Array {
    const { stage } = this;
    const start = stage.end;
    new Restager(stage, page).record(offset);
    const records = Buffer.from(stage.bytes.subarray(start, stage.end));
    stage.end = start;
    return records;
  }

  /** Puts the staged records, if any, in the place of the record that `target` is on. */
  replace(target: Cursor): void {
    this.apply(target, this.recordBefore(target, target.offset), target.offset);
  }

  insertBefore(target: Cursor): void {
    this.apply(target, this.recordBefore(target, target.offset), 0);
  }

  /** Adds to the list in the container's own block, so the cost does not follow the number of children. */
  append({ page, block, offset, via }: Cursor): void {
    const list: ListPlace = { page, block, owner: offset, via };
    this.apply(list, this.recordBefore(list, 0), 0);
  }

  /** Moves an `Object` record to another layout. The change that follows makes its fields agree. */
  setLayout(object: Cursor, layoutId: number): void {
    if (isShortObject(headAt(object.page, object.offset))) this.rootLayoutId = layoutId;
    else this.writable(object).view.setUint16(object.offset + ARGUMENT_OFFSET, layoutId, true);
  }

  /** Changes the number of fields in the name index of a dictionary. The change that follows makes its list agree. */
  changeNameCount(dictionary: Cursor, difference: number): void {
    const page = this.writable(dictionary);
    const record = nameIndexOf(page, dictionary.offset);
    page.view.setUint32(record + NAME_COUNT_OFFSET, nameCountAt(page.view, record) + difference, true);
  }

  private apply(list: ListPlace, after: number, removed: number): void {
    freeParts(this.volume, this.discarded);
    this.raiseNestingBounds(list);
    this.splice(list, { owner: list.owner, after, removed, from: 0, to: this.stage.end, layoutId: this.rootLayoutId });
    this.rootLayoutId = undefined;
    this.settleRoot();
  }

  private splice(list: ListPlace, splice: Splice): void {
    const { stage } = this;
    const address = addressOfBlock(list);
    const fitsContainer = this.recount(list, splice) && splice.layoutId === undefined;
    // Only packing a list anew joins a gap with its neighbours.
    const isGap = splice.from < splice.to && tagAt(stage.view, splice.from) === Tag.Gap;
    if (fitsContainer && !isGap && (overwrite(stage, address, splice) || relink(stage, address, splice))) return;
    if (list.via === undefined) this.repackRoot(splice);
    else this.repackRun(address, list.via, splice);
  }

  /** The staged records count from the root here, which is at least as deep as they lie under any forward. */
  private raiseNestingBounds({ via }: ListPlace): void {
    if (via === undefined || this.stage.end === 0) return;
    const nesting = this.depth + stagedNesting(this.stage, 0, this.stage.end);
    for (let forward: Cursor | undefined = via; forward !== undefined; forward = forward.via) {
      if (nestingBoundAt(this.readable(forward).view, forward.offset) >= nesting) continue;
      const { view } = this.writable(forward);
      setForwardShape(view, forward.offset, forwardHeightAt(view, forward.offset), nesting);
    }
  }

  /** Updates the counts in the forwards above the list and in its container. Returns false if that has no room for them. */
  private recount(list: ListPlace, { removed, from, to }: Splice): boolean {
    const { count, isSpread } = summarize(this.stage, from, to);
    const change = count - (removed === 0 ? 0 : siblingCountAt(this.readable(list).view, removed));
    if (change === 0 && !isSpread) return true;
    let place = list;
    for (; place.owner === 0 && place.via !== undefined && change !== 0; place = place.via) {
      const { view } = this.writable(place.via);
      const at = place.via.offset + FORWARD_COUNT_OFFSET;
      view.setUint32(at, view.getUint32(at, true) + change, true);
    }
    const { owner } = place;
    if (owner === 0) return true;
    const { view } = this.writable(place);
    if (isShortObject(view.getInt32(owner, true))) return !isSpread;
    const link = view.getUint16(owner + CHILD_OFFSET, true);
    if (isSpread) view.setUint16(owner + CHILD_OFFSET, link | SPREAD, true);
    if (tagAt(view, owner) === Tag.Object) return true;
    const at = owner + ARGUMENT_OFFSET;
    const stored = view.getUint16(at, true);
    if (link < SPREAD) view.setUint16(at, isSpread ? spreadCountOf(stored + change) : stored + change, true);
    else if (stored !== 0) view.setUint16(at, spreadCountOf(stored - 1 + change), true);
    return true;
  }

  private repackRoot(splice?: Splice): void {
    const { stage } = this;
    const page = this.heap.pageAt(this.root);
    const start = stage.end;
    const isReplaced = splice?.owner === 0;
    if (!isReplaced) new Restager(stage, page, splice).record(firstRecordOf(page, offsetOf(this.root)));
    this.root = storeRoot(stage, isReplaced ? splice.from : start, this.oid, this.root, slackFor(stage.end - start));
  }

  private repackRun(run: Address, forward: Cursor, splice: Splice): void {
    const { stage } = this;
    const page = this.heap.pageAt(run);
    const from = stage.end;
    new Restager(stage, page, splice).list(0, firstRecordOf(page, offsetOf(run)));
    const size = stage.end - from;
    if (size > MAX_HOISTED_SIZE && size <= MAX_RUN_SIZE) {
      setLink(stage.view, summarize(stage, from).last, 0);
      const moved = stage.allocateOutside(size + slackFor(size), BlockKind.Run, run);
      stage.fill(moved, from, stage.end);
      if (moved !== run) writeAddress(this.writable(forward).view, forward.offset + FORWARD_TARGET_OFFSET, moved);
      return;
    }
    stage.freeOutside(run);
    if (size > MAX_RUN_SIZE) moveOutRuns(stage, from, MAX_FORWARD_HEIGHT, Math.ceil(size * SPLIT_SHARE));
    const { owner, offset } = forward;
    this.splice(forward, { owner, after: this.recordBefore(forward, offset), removed: offset, from, to: stage.end });
  }

  /** Only a large root has room for the length of the other blocks, so gaining the first or losing the last repacks. */
  private settleRoot(): void {
    const { outsideBytes } = this.stage;
    const block = offsetOf(this.root);
    const stored = outsideBytesOf(this.heap.pageAt(this.root), block);
    if (stored === outsideBytes) return;
    if (stored === 0 || outsideBytes === 0) this.repackRoot();
    else setOutsideBytes(this.heap.writablePageAt(this.root), block, outsideBytes);
  }

  /** The record that links to `target`, or 0 where that is the first. Target 0 returns the last record of the list. */
  private recordBefore(list: ListPlace, target: number): number {
    const page = this.readable(list);
    let before = 0;
    let at = list.owner === 0 ? firstRecordOf(page, list.block) : firstChildOf(page, list.owner);
    for (let hops = 0; at !== target; hops++) {
      if (hops > MAX_RECORDS_PER_BLOCK) throw corrupt(page.number, 'its links form a cycle');
      sizeAt(page, at);
      before = at;
      at = siblingOf(page, at);
    }
    return before;
  }

  // A cursor's own page may have left the cache since, and been loaded again as another object.
  private readable(place: ListPlace): Page {
    return this.heap.pageAt(addressOfBlock(place));
  }

  private writable(place: ListPlace): Page {
    return this.heap.writablePageAt(addressOfBlock(place));
  }
}

function addressOfBlock({ page, block }: ListPlace): Address {
  return addressOf(page.number, block);
}
