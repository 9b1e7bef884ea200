import { writeAddress } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BlockKind, MAX_BLOCK_LENGTH } from '../../../storage/block.js';
import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  CONTAINER_SIZE,
  FORWARD_COUNT_OFFSET,
  FORWARD_SIZE,
  FORWARD_TARGET_OFFSET,
  forwardHeightAt,
  GAP_COUNT_OFFSET,
  GAP_SIZE,
  headOf,
  isSpreadOnly,
  SPREAD,
  setForwardShape,
  setLink,
  siblingCountAt,
  spreadCountOf,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import { stagedNesting } from './nesting.js';
import type { Stage } from './stage.js';

// Closes staged containers, and moves the children of a large one to blocks of their own.

/** A container up to this size stays in one piece, so that a page wastes at most a quarter of itself on one. */
const MAX_INLINE_SIZE = 2700;
/** Less room than this at the end of a page is not worth a run. */
const MIN_RUN_SIZE = 256;
/** Three runs of this size fill a page. */
const USUAL_RUN_SIZE = 2700;
export const MAX_RUN_SIZE = MAX_BLOCK_LENGTH - BLOCK_HEADER_SIZE;

/** What is known of a staged list of siblings. */
export interface ListSummary {
  /** Where its last record starts. */
  last: number;
  count: number;
  /** Whether it has records that only a spread list may hold. */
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
    summary.last = at;
    summary.count += siblingCountAt(stage.view, at);
    summary.isSpread ||= isSpreadOnly(tagAt(stage.view, at));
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

/** A search passes the records of a run one by one, so a page is cut into several runs. */
function roomForRun(stage: Stage, firstSize: number): number {
  const room = stage.heap.room() - BLOCK_HEADER_SIZE;
  const least = Math.max(firstSize + FORWARD_SIZE, MIN_RUN_SIZE);
  return Math.min(room < least ? MAX_RUN_SIZE : room, Math.max(least, USUAL_RUN_SIZE));
}

function storeRun(stage: Stage, start: number, stop: number, forward: number, height: number): void {
  const { view } = stage;
  const { last, count } = summarize(stage, start, stop);
  const nesting = stagedNesting(stage, start, stop);
  setLink(view, last, 0);
  const run = stage.allocateOutside(stop - start, BlockKind.Run);
  stage.fill(run, start, stop);
  view.setInt32(forward, headOf(Tag.Forward, FORWARD_SIZE), true);
  writeAddress(view, forward + FORWARD_TARGET_OFFSET, run);
  view.setUint32(forward + FORWARD_COUNT_OFFSET, count, true);
  setForwardShape(view, forward, height, nesting);
}

/** A name index must stay first in its container's own block, so no run may take it. */
function heightAt(view: DataView, at: number): number {
  const tag = tagAt(view, at);
  if (tag === Tag.NameIndex) return Number.POSITIVE_INFINITY;
  return tag === Tag.Forward ? forwardHeightAt(view, at) : 0;
}

export function stageGap(stage: Stage, count: number): void {
  const at = stage.add(Tag.Gap, GAP_SIZE);
  stage.view.setUint32(at + GAP_COUNT_OFFSET, count, true);
}

/** Joins the gaps that are neighbours in the open list from `first` to the stage's end. */
export function mergeGaps(stage: Stage, first: number): void {
  const { view, end } = stage;
  let kept = first;
  let gap = -1;
  for (let at = first, extent = 0; at < end; at += extent) {
    extent = stage.extentAt(at);
    const isGap = tagAt(view, at) === Tag.Gap;
    if (isGap && gap >= 0) {
      view.setUint32(gap + GAP_COUNT_OFFSET, siblingCountAt(view, gap) + siblingCountAt(view, at), true);
      continue;
    }
    gap = isGap ? kept : -1;
    if (kept !== at) stage.bytes.copyWithin(kept, at, at + extent);
    kept += extent;
  }
  stage.end = kept;
}
