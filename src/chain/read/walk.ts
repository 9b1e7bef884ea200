import type { Volume } from '../../../meta/volume.js';
import { type Address, offsetOf, readAddress } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BlockKind, expectBlock } from '../../../storage/block.js';
import { BTree } from '../../../storage/btree/btree.js';
import { corrupt } from '../../../storage/errors.js';
import type { Heap } from '../../../storage/heap/heap.js';
import { MAX_DOCUMENT_BYTES } from '../../../storage/limits.js';
import { PAGE_SIZE, type Page } from '../../../storage/page.js';
import {
  childLinkAt,
  FORWARD_TARGET_OFFSET,
  follow,
  isContainer,
  MAX_RECORDS_PER_BLOCK,
  NAME_TREE_OFFSET,
  nextOf,
  sizeAt,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import { eachChunk } from '../records/content.js';

// Walks over the records and blocks of a chain, without regard to the values that they hold.

/** No sound document has more records, packed numbers and bytes of content than this. */
export function walkBudgetOf(heap: Heap): number {
  return Math.min(heap.fileSize, MAX_DOCUMENT_BYTES + PAGE_SIZE) | 0;
}

/**
 * Visits the record at `first` and its descendants in this block, and with `withSiblings` the rest of its list.
 * Links are read before the visit, which may blank the record. A visit that returns false skips the children.
 */
export function eachRecord(
  page: Page,
  first: number,
  withSiblings: boolean,
  visit: (at: number, size: number) => boolean,
): void {
  const { view } = page;
  const pending = [first];
  for (let count = 0, at = pending.pop(); at !== undefined; at = pending.pop(), count++) {
    if (count > MAX_RECORDS_PER_BLOCK) throw corrupt(page.number, 'its links form a cycle');
    const size = sizeAt(page, at);
    const next = nextOf(view.getUint16(at, true));
    const child = isContainer(tagAt(view, at)) ? nextOf(childLinkAt(view, at)) : 0;
    if (next !== 0 && (withSiblings || count > 0)) pending.push(follow(at, next));
    if (visit(at, size) && child !== 0) pending.push(follow(at, child));
  }
}

/** What a value owns outside the block of its own record. */
export interface Parts {
  /** Its runs and chunks, and theirs. */
  readonly blocks: Address[];
  /** The root pages of its dictionaries' name indexes. */
  readonly nameTrees: number[];
}

export function freeParts({ heap, pager, space }: Volume, { blocks, nameTrees }: Parts): void {
  for (const block of blocks) heap.free(block);
  for (const root of nameTrees) new BTree(pager, space, root).destroy();
}

export function partsUnder(heap: Heap, page: Page, record: number): Parts {
  const blocks = new Set<Address>();
  const nameTrees: number[] = [];
  const runs: Address[] = [];
  const own = (block: Address, holder: Page): void => {
    if (blocks.has(block)) throw corrupt(holder.number, 'its links form a cycle');
    blocks.add(block);
  };
  const search = (holder: Page, first: number, withSiblings: boolean): void => {
    eachRecord(holder, first, withSiblings, (at) => {
      const tag = tagAt(holder.view, at);
      if (tag === Tag.Chunked) eachChunk(heap, holder, at, own);
      if (tag === Tag.NameIndex) nameTrees.push(holder.view.getUint32(at + NAME_TREE_OFFSET, true));
      if (tag === Tag.Forward) {
        const run = readAddress(holder.view, at + FORWARD_TARGET_OFFSET);
        own(run, holder);
        runs.push(run);
      }
      return true;
    });
  };
  search(page, record, false);
  for (const run of runs) {
    const holder = heap.pageAt(run);
    expectBlock(holder, offsetOf(run), BlockKind.Run);
    search(holder, offsetOf(run) + BLOCK_HEADER_SIZE, true);
  }
  return { blocks: [...blocks], nameTrees };
}
