import type { BTree } from '../../../storage/btree/btree.js';
import { type KeyBatch, startsWith } from '../../../storage/btree/key-batch.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Occurrences } from './batch.js';
import { BLOCK_SIZE, BlockWriter } from './block-writer.js';
import { AFTER_ALL_OIDS, damaged, END_OF_TERM, findKey, KeyWriter } from './keys.js';
import { PostingBlock } from './postings.js';

/** Adds postings to the main blocks of a term, or removes one from anywhere. */
export class PostingMerger {
  private readonly stored: PostingBlock;
  private readonly writer = new BlockWriter((bytes, length) => this.store(bytes.subarray(0, length)));
  private readonly bound = new KeyWriter();
  /** The stored block that the next one to be written replaces. It is empty if there is none. */
  private readonly replaced = new KeyWriter();

  constructor(private readonly tree: BTree) {
    this.stored = new PostingBlock(tree);
  }

  /** Writes the blocks of a term that has none yet. */
  create(term: Uint8Array, occurrences: Occurrences): void {
    this.start(term);
    this.writer.finish(occurrences);
  }

  /** Rewrites each block that one of the occurrences falls into. */
  merge(term: Uint8Array, occurrences: Occurrences): void {
    const { tree, stored, writer } = this;
    const { oids, ids, pairs } = occurrences;
    const prefix = this.start(term);
    if (this.resumeLast(prefix, oids[pairs[occurrences.start]])) this.writer.finish(occurrences);
    while (occurrences.start < occurrences.end) {
      const { start } = occurrences;
      const from = this.justAfter(prefix, oids[pairs[start]], ids[pairs[start]]);
      const after = findKey(tree, prefix, from, false);
      if (after !== undefined) stored.openBlock(after, prefix.length, after.length);
      const endOid = after === undefined ? Number.POSITIVE_INFINITY : stored.oid;
      const endText = stored.text;
      this.takeOver(prefix, findKey(tree, prefix, from, true));
      // A block in the middle is split in halves. The last one is filled first, since most postings are appended.
      writer.sizeLimit = after !== undefined && stored.end > BLOCK_SIZE ? BLOCK_SIZE / 2 : BLOCK_SIZE;
      this.mergeInto(occurrences, endOid, endText);
      if (occurrences.start === start) throw damaged(tree, 'has blocks out of order');
    }
  }

  /** Adds the postings of blocks that are in order. */
  mergeBlocks({ bytes, starts, count }: KeyBatch): void {
    const { stored, writer } = this;
    let prefix: Uint8Array | undefined;
    for (let at = 0; at < count; at++) {
      const key = bytes.subarray(starts[at], starts[at + 1]);
      if (prefix === undefined || !startsWith(key, 0, key.length, prefix)) {
        writer.endBlock();
        const term = key.subarray(0, key.indexOf(END_OF_TERM));
        prefix = this.start(term);
        if (!this.resumeLast(prefix, stored.openBlock(key, prefix.length, key.length).oid)) {
          this.merge(term, occurrencesIn(stored.openBlock(key, prefix.length, key.length)));
          prefix = undefined;
          continue;
        }
      }
      for (stored.openBlock(key, prefix.length, key.length); stored.next(); ) writer.copy(stored);
    }
    writer.endBlock();
  }

  /** `term` may start with the prefix of a segment. Returns false if the posting is not there. */
  remove(term: Uint8Array, oid: number, text: number): boolean {
    const { tree, stored, writer, replaced } = this;
    const prefix = this.start(term);
    const key = findKey(tree, prefix, this.justAfter(prefix, oid, text), true);
    if (key === undefined) return false;
    const isSought = (): boolean => stored.oid === oid && stored.text === text;
    for (stored.openBlock(key, prefix.length, key.length); !isSought(); ) if (!stored.next()) return false;
    for (this.takeOver(prefix, key); stored.next(); ) if (!isSought()) writer.copy(stored);
    writer.endBlock();
    if (replaced.length > 0) tree.delete(replaced.key);
    replaced.reset();
    return true;
  }

  private start(term: Uint8Array): Uint8Array {
    this.writer.sizeLimit = BLOCK_SIZE;
    return this.writer.prefix.reset().raw(term).byte(END_OF_TERM).key;
  }

  private justAfter(prefix: Uint8Array, oid: number, text: number): Uint8Array {
    const { bound } = this;
    bound.reset().raw(prefix).ordered(oid);
    return bound.ordered(text + 1).key;
  }

  /** Opens a copy of a stored block, which what is written next replaces. */
  private takeOver(prefix: Uint8Array, key: Uint8Array | undefined): void {
    if (key === undefined) this.stored.open(prefix, 0, 0);
    else this.stored.openBlock(this.replaced.raw(key).bytes, prefix.length, key.length);
  }

  /** Goes on writing the term's last block, if that has room. Returns false if it reaches the document `endOid`. */
  private resumeLast(prefix: Uint8Array, endOid: number): boolean {
    const { stored } = this;
    const last = findKey(this.tree, prefix, this.bound.reset().raw(prefix).byte(AFTER_ALL_OIDS).key, true);
    if (last === undefined) return true;
    if (stored.openBlock(last, prefix.length, last.length).lastOid >= endOid) return false;
    if (stored.end - stored.at < BLOCK_SIZE) {
      this.writer.resume(stored);
      this.replaced.raw(last);
    }
    return true;
  }

  /** Merges the open block with the occurrences that come before the next block. */
  private mergeInto(occurrences: Occurrences, endOid: number, endText: number): void {
    const { stored, writer } = this;
    const { oids, ids, pairs } = occurrences;
    let hasStored = stored.next();
    while (occurrences.start < occurrences.end) {
      const oid = oids[pairs[occurrences.start]];
      const id = ids[pairs[occurrences.start]];
      if (oid > endOid || (oid === endOid && id >= endText)) break;
      for (; hasStored && stored.isBefore(oid, id); hasStored = stored.next()) writer.copy(stored);
      if (hasStored && stored.isBefore(oid, id + 1)) throw damaged(this.tree, `disagrees with document ${oid}`);
      writer.write(occurrences);
    }
    for (; hasStored; hasStored = stored.next()) writer.copy(stored);
    writer.endBlock();
  }

  private store(key: Uint8Array): void {
    const { tree, replaced } = this;
    if (replaced.length === 0) tree.insert(key);
    else tree.replace(replaced.key, key);
    replaced.reset();
  }
}

pinHiddenClass(PostingMerger);

function occurrencesIn(block: PostingBlock): Occurrences {
  const [oids, ids, pairs, positions]: number[][] = [[], [], [], []];
  while (block.next()) {
    block.readPositions(positions);
    for (let at = 0; at < block.count; at++) pairs.push(oids.length, positions[at]);
    oids.push(block.oid);
    ids.push(block.text);
  }
  return { oids, ids, pairs: new Int32Array(pairs), start: 0, end: pairs.length };
}
