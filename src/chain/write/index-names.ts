import type { Volume } from '../../../meta/volume.js';
import { type Address, readAddress } from '../../../storage/address.js';
import { BTree } from '../../../storage/btree/btree.js';
import { fillRandom } from '../../../storage/platform/index.js';
import {
  CHILD_OFFSET,
  CONTAINER_SIZE,
  FORWARD_SIZE,
  FORWARD_TARGET_OFFSET,
  forwardHeightAt,
  MAX_FORWARD_HEIGHT,
  NAME_COUNT_OFFSET,
  NAME_INDEX_SIZE,
  NAME_KEY_OFFSET,
  NAME_TREE_OFFSET,
  nextOf,
  setLink,
  siblingCountAt,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import { Cursor } from '../read/cursor.js';
import { closeContainer, MAX_RUN_SIZE, moveOutRuns, summarize } from '../records/container.js';
import { entryOf, NAME_INDEX_WEIGHT, NameIndex } from '../records/name-index.js';
import type { Stage } from '../records/stage.js';

// Gives a large dictionary its name index. The index takes at least a page, so a dictionary gets one only if a search
// through its names would pass many of them or load several pages.

/** A dictionary with this many fields always gets an index. */
export const MANY_FIELDS = 512;
/** A dictionary with fewer fields never gets one. */
export const FEW_FIELDS = 16;
const MANY_RUNS = 8;

/** Entries are sorted in batches of this many, which bounds the memory at 8 MiB. */
const BATCH_SIZE = 1 << 20;
/** New names fall all over the tree, so with full leaves each of the first would split one. */
const SPARE_LEAF_BYTES = 800;

/**
 * Whether the closed dictionary at `container`, which has no name index, should have one. `offsetMask` is -1 on the
 * stage, where links do not wrap around.
 */
export function deservesNameIndex(view: DataView, container: number, offsetMask: number): boolean {
  let link = view.getUint16(container + CHILD_OFFSET, true);
  let slotCount = 0;
  let runCount = 0;
  for (let at = container; nextOf(link) !== 0 && slotCount < 2 * MANY_FIELDS; link = view.getUint16(at, true)) {
    at = (at + nextOf(link)) & offsetMask;
    slotCount += Math.max(1, siblingCountAt(view, at));
    if (tagAt(view, at) === Tag.Forward) runCount += forwardHeightAt(view, at) > 1 ? MANY_RUNS : 1;
  }
  return slotCount >= 2 * (runCount >= MANY_RUNS ? FEW_FIELDS : MANY_FIELDS);
}

/**
 * Adds a name index to the closed dictionary at `start`, which is the last record on the stage. Returns whether a name
 * occurs twice, which it looks for only if `mayRepeat` is set.
 */
export function indexNames(volume: Volume, stage: Stage, start: number, mayRepeat: boolean): boolean {
  const first = start + CONTAINER_SIZE;
  // The whole list goes behind one forward, so that a cursor can read it before the document has a root.
  let last = first;
  while (stage.extentAt(last) !== 0) last += stage.extentAt(last);
  setLink(stage.view, last, stage.end - last);
  moveOutRuns(stage, first, MAX_FORWARD_HEIGHT, MAX_RUN_SIZE);
  const forward = Buffer.from(stage.bytes.subarray(first, first + FORWARD_SIZE));
  const run = readAddress(stage.view, first + FORWARD_TARGET_OFFSET);
  const slotCount = siblingCountAt(stage.view, first);

  stage.end = first;
  stage.add(Tag.NameIndex, NAME_INDEX_SIZE);
  stage.view.setUint32(first + NAME_TREE_OFFSET, BTree.create(volume.pager, volume.space).root, true);
  stage.view.setUint32(first + NAME_COUNT_OFFSET, slotCount / 2, true);
  fillRandom(stage.bytes.subarray(first + NAME_KEY_OFFSET, first + NAME_INDEX_SIZE));
  stage.outsideBytes += NAME_INDEX_WEIGHT;
  stage.append(forward);
  closeContainer(stage, start, Tag.Dictionary, 0, summarize(stage, first));

  const index = new NameIndex(volume, stage.view, first);
  fill(index, new Cursor(volume), run, slotCount);
  let hasRepeat = false;
  if (mayRepeat) {
    const nameAt = (slot: number): string => new Cursor(volume).toRun(run, slotCount, slot).name;
    index.eachRepeat(nameAt, () => {
      hasRepeat = true;
      return false;
    });
  }
  return hasRepeat;
}

function fill(index: NameIndex, cursor: Cursor, run: Address, slotCount: number): void {
  // Each entry is sorted as one 64-bit number, with the hash in its high half.
  const batch = new BigUint64Array(Math.min(slotCount / 2, BATCH_SIZE));
  const halves = new Uint32Array(batch.buffer);
  const high = new Uint32Array(BigUint64Array.of(1n).buffer)[0];
  function* sorted(count: number): Iterable<Uint8Array> {
    batch.subarray(0, count).sort();
    for (let at = 0; at < 2 * count; at += 2) yield entryOf(halves[at + high], halves[at + 1 - high]);
  }

  cursor.toRun(run, slotCount, 0);
  for (let slot = 0; slot < slotCount; ) {
    const isFirstBatch = slot === 0;
    let count = 0;
    for (; count < batch.length && slot < slotCount; count++, slot += 2) {
      halves[2 * count + high] = index.hashOf(cursor.name);
      halves[2 * count + 1 - high] = slot;
      cursor.toValue();
      cursor.toNext();
    }
    if (isFirstBatch) index.tree.load(sorted(count), SPARE_LEAF_BYTES);
    else for (const entry of sorted(count)) index.tree.insert(entry);
  }
}
