import { type Address, OFFSET_MASK, offsetOf, readAddress } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BlockKind, expectBlock } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import type { Heap } from '../../../storage/heap/heap.js';
import {
  CHILD_OFFSET,
  FORWARD_TARGET_OFFSET,
  follow,
  headAt,
  isContainer,
  nestingBoundAt,
  nextOf,
  sizeAt,
  Tag,
  tagAt,
  tagOf,
  VALUES_NESTING_OFFSET,
} from '../../../storage/record.js';
import type { Stage } from './stage.js';

// The nesting of a value is how many levels of objects and arrays it has: 0 for a scalar. Each forward stores an upper
// bound on the nesting of the values in its run, so that a move can check the depth limit without reading the runs.

/** An upper bound on the nesting of the staged siblings from `first` to `end`. It is infinite if a forward has none. */
export function stagedNesting(stage: Stage, first: number, end: number): number {
  return nestingIn(stage.view, first, end, nestingBoundAt);
}

/** Whether the staged value at `start` has at most `limit` levels. Reads only the runs whose bound does not tell. */
export function nestsWithin(stage: Stage, start: number, limit: number): boolean {
  const runs = new RunNesting(stage.heap);
  const ofForward = (view: DataView, at: number, level: number): number => runs.behind(view, at, limit - level);
  return nestingIn(stage.view, start, stage.end, ofForward) <= limit;
}

type ForwardNesting = (view: DataView, at: number, level: number) => number;

/** The last record of a closed list has a `next` of 0, and that of an open list reaches `end`. */
function nestingIn(view: DataView, first: number, end: number, ofForward: ForwardNesting, level = 0): number {
  let deepest = level;
  for (let at = first, next = 1; next !== 0 && at < end; at += next) {
    const head = view.getInt32(at, true);
    const tag = tagOf(head);
    next = head & OFFSET_MASK;
    if (tag === Tag.PackedValues) deepest = Math.max(deepest, level + view.getUint8(at + VALUES_NESTING_OFFSET));
    if (tag < Tag.Numbers || tag > Tag.Forward) continue;
    const child = isContainer(tag) ? nextOf(view.getUint16(at + CHILD_OFFSET, true)) : 0;
    let nesting = level + 1;
    if (tag === Tag.Forward) nesting = level + ofForward(view, at, level);
    else if (child !== 0) nesting = nestingIn(view, at + child, end, ofForward, level + 1);
    if (nesting > deepest) deepest = nesting;
  }
  return deepest;
}

/** Measures stored runs. It stops early once it knows that they exceed a limit. */
class RunNesting {
  private readonly seen = new Set<Address>();

  constructor(private readonly heap: Heap) {}

  behind(view: DataView, forward: number, limit: number): number {
    const bound = nestingBoundAt(view, forward);
    if (bound <= limit) return bound;
    const run = readAddress(view, forward + FORWARD_TARGET_OFFSET);
    const page = this.heap.pageAt(run);
    expectBlock(page, offsetOf(run), BlockKind.Run);
    if (this.seen.has(run)) throw corrupt(page.number, 'its forwards share runs');
    this.seen.add(run);
    let deepest = 0;
    const pending = [{ at: offsetOf(run) + BLOCK_HEADER_SIZE, level: 0 }];
    for (let budget = OFFSET_MASK, item = pending.pop(); item !== undefined && deepest <= limit; item = pending.pop()) {
      if (--budget < 0) throw corrupt(page.number, 'its links form a cycle');
      const { at, level } = item;
      sizeAt(page, at);
      const head = headAt(page, at);
      const tag = tagAt(page.view, at);
      if (nextOf(head) !== 0) pending.push({ at: follow(at, head), level });
      if (tag === Tag.Forward) deepest = Math.max(deepest, level + this.behind(page.view, at, limit - level));
      else if (tag === Tag.PackedValues) deepest = Math.max(deepest, level + page.bytes[at + VALUES_NESTING_OFFSET]);
      else if (tag === Tag.Numbers || isContainer(tag)) deepest = Math.max(deepest, level + 1);
      const child = isContainer(tag) ? nextOf(page.view.getUint16(at + CHILD_OFFSET, true)) : 0;
      if (child !== 0) pending.push({ at: follow(at, child), level: level + 1 });
    }
    return deepest;
  }
}
