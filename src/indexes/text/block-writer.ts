import type { KeyBatch } from '../../../storage/btree/key-batch.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Occurrences } from './batch.js';
import { KeyWriter } from './keys.js';
import { COUNTS_IN_HEAD, HAS_LONG_POSITIONS, type PostingBlock, TEXT_ID_UNIT } from './postings.js';

/** A change to one posting rewrites its block, and a search decodes whole blocks. Larger blocks would save little room. */
export const BLOCK_SIZE = 400;

/** Packs the postings of a term, which come in order, into blocks. */
export class BlockWriter {
  /** The term with its segment and its zero byte. */
  readonly prefix = new KeyWriter();
  sizeLimit = BLOCK_SIZE;
  private readonly key = new KeyWriter();
  private readonly body = new KeyWriter();
  private firstOid = 0;
  private firstText = 0;
  private lastOid = 0;
  private documentCount = 0;

  /** `emit` gets each key at the start of a buffer that is good only for that call. */
  constructor(private readonly emit: (bytes: Uint8Array, length: number) => void) {}

  static into(batch: KeyBatch): BlockWriter {
    return new BlockWriter((bytes, length) => {
      batch.write(bytes, 0, length);
      batch.endKey();
    });
  }

  /** Goes on writing a block that was just opened. */
  resume(block: PostingBlock): void {
    this.firstOid = block.oid;
    this.firstText = block.text;
    this.lastOid = block.lastOid;
    this.documentCount = block.documentCount;
    this.body.raw(block.bytes, block.at, block.end);
  }

  /** Writes the current posting of a stored block. */
  copy(block: PostingBlock): void {
    this.startPosting(block.oid, block.text);
    this.body.raw(block.bytes, block.bodyStart, block.at);
  }

  /** Writes the occurrences in the next string as one posting. */
  write(occurrences: Occurrences): void {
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

  /** Writes all occurrences that are left, and ends the block. */
  finish(occurrences: Occurrences): void {
    while (occurrences.start < occurrences.end) this.write(occurrences);
    this.endBlock();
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

  endBlock(): void {
    const { key, prefix, body } = this;
    if (body.length === 0) return;
    key.reset().raw(prefix.bytes, 0, prefix.length).ordered(this.firstOid).ordered(this.firstText);
    key
      .varint(this.documentCount)
      .varint(this.lastOid - this.firstOid)
      .raw(body.bytes, 0, body.length);
    body.reset();
    this.emit(key.bytes, key.length);
  }
}

pinHiddenClass(BlockWriter, () => {});
