import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { BatchText, Occurrences } from './batch.js';
import { AFTER_ALL_OIDS, damaged, END_OF_TERM, findKey, KeyWriter } from './keys.js';
import { COUNTS_IN_HEAD, HAS_LONG_POSITIONS, PostingBlock, TEXT_ID_UNIT } from './postings.js';

/** A change to one posting rewrites its block, and a search decodes whole blocks. Larger blocks would save little room. */
const BLOCK_SIZE = 400;

/** Adds a term's postings to its blocks in the tree, or removes them. */
export class PostingMerger {
  private readonly stored: PostingBlock;
  private readonly prefix = new KeyWriter();
  private readonly key = new KeyWriter();
  // The block that is being written.
  private readonly body = new KeyWriter();
  private firstOid = 0;
  private firstText = 0;
  private lastOid = 0;
  private documentCount = 0;
  private sizeLimit = BLOCK_SIZE;

  constructor(private readonly tree: BTree) {
    this.stored = new PostingBlock(tree);
  }

  /** Writes the blocks of a term that has none yet. */
  create(term: Uint8Array, occurrences: Occurrences): void {
    this.prefix.reset().raw(term).byte(END_OF_TERM);
    this.sizeLimit = BLOCK_SIZE;
    while (occurrences.start < occurrences.end) this.writeNew(occurrences);
    this.endBlock();
  }

  /** Rewrites each block that one of the occurrences falls into. */
  merge(term: Uint8Array, occurrences: Occurrences): void {
    const { tree, stored } = this;
    const prefix = this.prefix.reset().raw(term).byte(END_OF_TERM).key;
    if (!nextText(occurrences)?.isRemoval && this.append(prefix, occurrences)) return;
    for (skipUnchanged(occurrences); occurrences.start < occurrences.end; skipUnchanged(occurrences)) {
      const { oid, id, isRemoval } = nextText(occurrences) as BatchText;
      const from = this.key
        .reset()
        .raw(prefix)
        .ordered(oid)
        .ordered(id + 1).key;
      const before = findKey(tree, prefix, from, true)?.slice();
      const after = findKey(tree, prefix, from, false);
      if (after !== undefined) stored.openBlock(after, prefix.length, after.length);
      const endOid = after === undefined ? Number.POSITIVE_INFINITY : stored.oid;
      const endText = stored.text;
      // A block in the middle is split in halves. The last one is filled first, since most postings are appended.
      const isHalved = !isRemoval && after !== undefined && before !== undefined && before.length > BLOCK_SIZE;
      this.sizeLimit = isHalved ? BLOCK_SIZE / 2 : BLOCK_SIZE;
      if (before === undefined) stored.open(prefix, 0, 0);
      else tree.delete(stored.openBlock(before, prefix.length, before.length).bytes);
      const { start } = occurrences;
      this.mergeBlock(occurrences, endOid, endText);
      if (occurrences.start === start) throw damaged(tree, 'has blocks out of order');
    }
  }

  /** Adds the postings of a block, which follow all that its term has. */
  appendBlock(key: Uint8Array): void {
    const { stored } = this;
    const prefix = this.prefix.reset().raw(key, 0, key.indexOf(END_OF_TERM) + 1).key;
    const { oid } = stored.openBlock(key, prefix.length, key.length);
    if (!this.reopenLast(prefix, oid + 1)) throw damaged(this.tree, 'has blocks out of order');
    if (this.body.length === 0) this.tree.insert(key);
    else for (stored.openBlock(key, prefix.length, key.length); stored.next(); ) this.copyStored();
    this.endBlock();
  }

  /** The way of new documents, which decodes no posting. Returns false unless the occurrences follow all stored ones. */
  private append(prefix: Uint8Array, occurrences: Occurrences): boolean {
    if (!this.reopenLast(prefix, (nextText(occurrences) as BatchText).oid)) return false;
    this.stored.open(prefix, 0, 0);
    this.mergeBlock(occurrences, Number.POSITIVE_INFINITY, 0);
    return true;
  }

  /** Goes on writing the term's last block, if that has room. Returns false if it reaches the document `endOid`. */
  private reopenLast(prefix: Uint8Array, endOid: number): boolean {
    const { tree, stored, key } = this;
    const last = findKey(tree, prefix, key.reset().raw(prefix).byte(AFTER_ALL_OIDS).key, true);
    if (last !== undefined) stored.openBlock(last, prefix.length, last.length);
    if (last !== undefined && stored.lastOid >= endOid) return false;
    if (last !== undefined && stored.end - stored.at < BLOCK_SIZE) {
      this.firstOid = stored.oid;
      this.firstText = stored.text;
      this.lastOid = stored.lastOid;
      this.documentCount = stored.documentCount;
      this.body.raw(last, stored.at);
      tree.delete(key.reset().raw(last).key);
    }
    this.sizeLimit = BLOCK_SIZE;
    return true;
  }

  /** Merges the open block with the occurrences that come before the next block. */
  private mergeBlock(occurrences: Occurrences, endOid: number, endText: number): void {
    const { stored } = this;
    let hasStored = stored.next();
    for (let text = nextText(occurrences); text !== undefined; text = nextText(occurrences)) {
      const { oid, id, isRemoval } = text;
      if (oid > endOid || (oid === endOid && id >= endText)) break;
      for (; hasStored && stored.isBefore(oid, id); hasStored = stored.next()) this.copyStored();
      const isStored = hasStored && stored.oid === oid && stored.text === id;
      if (isStored !== isRemoval) throw damaged(this.tree, `disagrees with document ${oid}`);
      if (isRemoval) {
        occurrences.start = endOfText(occurrences, occurrences.start);
        hasStored = stored.next();
      } else {
        this.writeNew(occurrences);
      }
    }
    for (; hasStored; hasStored = stored.next()) this.copyStored();
    this.endBlock();
  }

  private copyStored(): void {
    const { stored } = this;
    this.startPosting(stored.oid, stored.text);
    this.body.raw(stored.bytes, stored.bodyStart, stored.at);
  }

  /** Writes the occurrences in the next string as one posting. */
  private writeNew(occurrences: Occurrences): void {
    const { body } = this;
    const { oids, ids, pairs, start } = occurrences;
    const id = ids[pairs[start]];
    let end = start + 2;
    let allSteps = pairs[start + 1];
    for (; end < occurrences.end && pairs[end] === pairs[start]; end += 2) allSteps |= pairs[end + 1] - pairs[end - 1];
    const count = (end - start) >> 1;
    this.startPosting(oids[pairs[start]], id);
    body.varint(id * TEXT_ID_UNIT + (allSteps < 128 ? 0 : HAS_LONG_POSITIONS) + Math.min(count, COUNTS_IN_HEAD) - 1);
    if (count >= COUNTS_IN_HEAD) body.varint(count - COUNTS_IN_HEAD);
    for (let at = start + 1, previous = 0; at < end; previous = pairs[at], at += 2) body.varint(pairs[at] - previous);
    occurrences.start = end;
  }

  private startPosting(oid: number, text: number): void {
    if (this.body.length >= this.sizeLimit) this.endBlock();
    if (this.body.length === 0) {
      this.firstOid = this.lastOid = oid;
      this.firstText = text;
      this.documentCount = 1;
    }
    if (oid !== this.lastOid) this.documentCount++;
    this.body.varint(oid - this.lastOid);
    this.lastOid = oid;
  }

  private endBlock(): void {
    const { key, prefix, body } = this;
    if (body.length === 0) return;
    key.reset().raw(prefix.bytes, 0, prefix.length).ordered(this.firstOid).ordered(this.firstText);
    key
      .varint(this.documentCount)
      .varint(this.lastOid - this.firstOid)
      .raw(body.bytes, 0, body.length);
    body.reset();
    this.tree.insert(key.key);
  }
}

pinHiddenClass(PostingMerger);

function nextText({ texts, pairs, start, end }: Occurrences): BatchText | undefined {
  return start < end ? texts[pairs[start]] : undefined;
}

function endOfText({ pairs, end }: Occurrences, start: number): number {
  let at = start + 2;
  while (at < end && pairs[at] === pairs[start]) at += 2;
  return at;
}

/** Skips each removal that is followed by the same posting, so an edit does not rewrite the words that stay in place. */
function skipUnchanged(occurrences: Occurrences): void {
  const { texts, pairs, end } = occurrences;
  for (let old = occurrences.start; old < end && texts[pairs[old]].isRemoval; old = occurrences.start) {
    const added = endOfText(occurrences, old);
    const length = added - old;
    if (added === end || endOfText(occurrences, added) !== added + length) return;
    if (texts[pairs[added]].oid !== texts[pairs[old]].oid || texts[pairs[added]].id !== texts[pairs[old]].id) return;
    for (let at = 1; at < length; at += 2) if (pairs[old + at] !== pairs[added + at]) return;
    occurrences.start = added + length;
  }
}
