import { writeAddress } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BlockKind, MAX_BLOCK_LENGTH } from '../../../storage/block.js';
import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  CONTAINER_SIZE,
  FORWARD_COUNT_OFFSET,
  FORWARD_HEIGHT_OFFSET,
  FORWARD_SIZE,
  FORWARD_TARGET_OFFSET,
  headOf,
  SPREAD,
  setLink,
  siblingCountAt,
  spreadCountOf,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import type { Stage } from './stage.js';

// Closes staged containers, and moves the children of a large one to blocks of their own.

/** A container up to this size stays in one piece, so that a page wastes at most a quarter of itself on one. */
const MAX_INLINE_SIZE = 2700;
/** Less room than this at the end of a page is not worth a run. */
const MIN_RUN_SIZE = 256;
export const MAX_RUN_SIZE = MAX_BLOCK_LENGTH - BLOCK_HEADER_SIZE;

/** What is known of a staged list of siblings. */
export interface ListSummary {
  /** Where its last record starts. */
  last: number;
  count: number;
  /** Whether it has `Forward` or `PackedNumbers` records. */
  isSpread: boolean;
}

export function openContainer(stage: Stage): number {
  return stage.add(Tag.Array, CONTAINER_SIZE);
}

/** Finishes the container at `start`, whose children reach to the stage's end. `layoutId` counts only for an object. */
export function closeContainer(stage: Stage, start: number, tag: Tag, layoutId: number, children: ListSummary): void {
  const first = start + CONTAINER_SIZE;
  const { last, count, isSpread } = stage.end - start > MAX_INLINE_SIZE ? shrinkList(stage, first) : children;
  const { view, end } = stage;
  if (end > first) setLink(view, last, 0);
  view.setInt32(start, headOf(tag, end - start), true);
  view.setUint16(start + CHILD_OFFSET, (end > first ? CONTAINER_SIZE : 0) | (isSpread ? SPREAD : 0), true);
  view.setUint16(
    start + ARGUMENT_OFFSET,
    tag === Tag.Object ? layoutId : isSpread ? spreadCountOf(count) : count,
    true,
  );
}

export function summarize(stage: Stage, first: number, end: number = stage.end): ListSummary {
  const summary: ListSummary = { last: first, count: 0, isSpread: false };
  for (let at = first; at < end; at += stage.extentAt(at)) {
    const tag = tagAt(stage.view, at);
    summary.last = at;
    summary.count += siblingCountAt(stage.view, at);
    summary.isSpread ||= tag === Tag.Forward || tag === Tag.PackedNumbers;
  }
  return summary;
}

/**
 * Values are moved out first, then the lowest forwards, and so on: that keeps the tree of forwards shallow however
 * the list came to be. It stops at half the limit, which leaves room for appends.
 */
function shrinkList(stage: Stage, first: number): ListSummary {
  for (let height = 0; stage.end - first > MAX_INLINE_SIZE / 2; height++) moveOutRuns(stage, first, height);
  return summarize(stage, first);
}

/**
 * Replaces the siblings from `first` to the stage's end, up to `maxHeight`, with forwards to blocks that hold them.
 * Runs are cut to fill pages, unless `runSize` is given.
 */
export function moveOutRuns(stage: Stage, first: number, maxHeight: number, runSize?: number): void {
  const { view, end } = stage;
  let kept = first;
  for (let start = first; start < end; ) {
    const room = runSize ?? roomForRun(stage, stage.extentAt(start));
    let stop = start;
    let height = 0;
    while (stop < end && heightAt(view, stop) <= maxHeight && stop + stage.extentAt(stop) - start <= room) {
      height = Math.max(height, heightAt(view, stop));
      stop += stage.extentAt(stop);
    }
    if (stop - start > FORWARD_SIZE) {
      storeRun(stage, start, stop, kept, height + 1);
      kept += FORWARD_SIZE;
    } else {
      if (stop === start) stop += stage.extentAt(start);
      stage.bytes.copyWithin(kept, start, stop);
      kept += stop - start;
    }
    start = stop;
  }
  stage.end = kept;
}

function roomForRun(stage: Stage, firstSize: number): number {
  const room = stage.heap.room() - BLOCK_HEADER_SIZE;
  return room < Math.max(firstSize + FORWARD_SIZE, MIN_RUN_SIZE) ? MAX_RUN_SIZE : room;
}

function storeRun(stage: Stage, start: number, stop: number, forward: number, height: number): void {
  const { view } = stage;
  const { last, count } = summarize(stage, start, stop);
  setLink(view, last, 0);
  const run = stage.allocateOutside(stop - start, BlockKind.Run);
  stage.fill(run, start, stop);
  view.setInt32(forward, headOf(Tag.Forward, FORWARD_SIZE), true);
  writeAddress(view, forward + FORWARD_TARGET_OFFSET, run);
  view.setUint32(forward + FORWARD_COUNT_OFFSET, count, true);
  view.setUint8(forward + FORWARD_HEIGHT_OFFSET, height);
}

function heightAt(view: DataView, at: number): number {
  return tagAt(view, at) === Tag.Forward ? view.getUint8(at + FORWARD_HEIGHT_OFFSET) : 0;
}
