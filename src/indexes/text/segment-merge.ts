import type { BTree } from '../../../storage/btree/btree.js';
import { compareBytes, startsWith } from '../../../storage/btree/key-batch.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { BlockWriter } from './block-writer.js';
import { damaged, END_OF_TERM } from './keys.js';
import { PostingBlock } from './postings.js';
import { PREFIX_SIZE } from './segments.js';

/** No term has this byte. */
const ABOVE_ALL_TERMS = Buffer.of(0xff);

/**
 * Removes the first terms from some segments, and writes their postings in order behind `prefix`. It takes whole terms,
 * and about `size` blocks from each segment, or all. Returns whether the segments are now empty.
 */
export function takeFirstTerms(
  tree: BTree,
  segments: readonly Uint8Array[],
  size: number | undefined,
  prefix: Uint8Array,
  writer: BlockWriter,
): boolean {
  const bound = size === undefined ? ABOVE_ALL_TERMS : boundAfter(tree, segments, size);
  const ends = segments.map((segment) => Buffer.concat([segment, bound]));
  let readers = segments.map((segment, at) => new SegmentReader(tree, segment, ends[at]));
  for (readers = readers.filter((reader) => reader.nextBlock()); readers.length > 0; ) {
    mergeTerm(withFirstTerm(readers), prefix, writer);
    if (readers.some(isDone)) readers = readers.filter((reader) => !reader.isDone);
  }
  for (const [at, segment] of segments.entries()) tree.deleteRange(segment, ends[at]);
  return bound === ABOVE_ALL_TERMS;
}

/** Just above the lowest term that any segment has after `size` blocks. */
function boundAfter(tree: BTree, segments: readonly Uint8Array[], size: number): Buffer {
  let bound = ABOVE_ALL_TERMS;
  for (const segment of segments) {
    const lower = (bytes: Uint8Array, start: number, end: number): boolean => {
      if (!startsWith(bytes, start, end, segment)) return false;
      const term = bytes.subarray(start + PREFIX_SIZE, bytes.indexOf(END_OF_TERM, start));
      const own = Buffer.concat([term, Buffer.of(END_OF_TERM + 1)]);
      if (own.compare(bound) < 0) bound = own;
      return false;
    };
    tree.scan(segment, false, lower, size);
  }
  return bound;
}

function isDone(reader: SegmentReader): boolean {
  return reader.isDone;
}

function withFirstTerm(readers: readonly SegmentReader[]): SegmentReader[] {
  let first = [readers[0]];
  for (let at = 1; at < readers.length; at++) {
    const order = readers[at].compareTerm(first[0].bytes, first[0].termStart, first[0].termEnd);
    if (order < 0) first = [readers[at]];
    else if (order === 0) first.push(readers[at]);
  }
  return first;
}

/** Leaves each of the readers at its next term. */
function mergeTerm(readers: SegmentReader[], prefix: Uint8Array, writer: BlockWriter): void {
  const { bytes, termStart, termEnd } = readers[0];
  writer.prefix.reset().raw(prefix).raw(bytes, termStart, termEnd);
  while (readers.length > 0) {
    let first = 0;
    for (let at = 1; at < readers.length; at++) {
      if (readers[at].isBefore(readers[first].oid, readers[first].text)) first = at;
    }
    const reader = readers[first];
    writer.copy(reader);
    if (reader.next() || (reader.nextBlock() && reader.compareTerm(bytes, termStart, termEnd) === 0)) continue;
    readers[first] = readers[readers.length - 1];
    readers.pop();
  }
  writer.endBlock();
}

/** Reads the blocks in a range of keys, where they lie. It is good until the tree changes. */
class SegmentReader extends PostingBlock {
  isDone = false;
  /** Where the current term starts in `bytes`. */
  termStart = 0;
  private readonly keys: Uint8Array[] = [];
  /** The start and the end of each key in its bytes. */
  private readonly bounds: number[] = [];
  private index = -1;

  constructor(tree: BTree, low: Uint8Array, high: Uint8Array) {
    super(tree);
    let left = tree.count(low, high);
    tree.scan(low, false, (bytes, start, end) => {
      if (left-- === 0) return false;
      this.keys.push(bytes);
      this.bounds.push(start, end);
      return true;
    });
  }

  /** Moves to the first posting of the next block. */
  nextBlock(): boolean {
    const index = ++this.index;
    this.isDone = index === this.keys.length;
    if (this.isDone) return false;
    this.termStart = this.bounds[2 * index] + PREFIX_SIZE;
    if (this.openKey(this.keys[index], this.termStart, this.bounds[2 * index + 1]).next()) return true;
    throw damaged(this.tree, 'has a malformed block');
  }

  compareTerm(bytes: Uint8Array, start: number, end: number): number {
    return compareBytes(this.bytes, this.termStart, this.termEnd, bytes, start, end);
  }
}

pinHiddenClass(SegmentReader, { count: () => 0, scan: () => true });
