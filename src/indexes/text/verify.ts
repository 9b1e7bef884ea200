import type { BTree } from '../../../storage/btree/btree.js';
import { startsWith } from '../../../storage/btree/key-batch.js';
import type { Documents } from '../../engine/documents.js';
import { excerpt } from '../../json/value/scalar.js';
import { mixHash } from './batch.js';
import { DocumentTable } from './document-table.js';
import { KeyReader, Section } from './keys.js';
import { PostingBlock } from './postings.js';
import { segmentPrefixes, termStartIn } from './segments.js';
import { stringsOf, type TextIndex, tokenizerOf, treeOf } from './text-index.js';
import { WRITTEN_FORM } from './tokenizer.js';
import { readTotals, type Totals } from './totals.js';
import { SMALL_DOCUMENT } from './writer.js';

/** Sums of hashes, which are equal for two sets whatever their order. They compare any two in constant memory. */
interface Checksums {
  /** Each term with its oid and position. */
  words: number;
  /** Each string's hash, field and length, with its oid. */
  texts: number;
  /** The text id of each word, added for the strings and subtracted for the postings. */
  ids: number;
}

/** Compares a text index with the documents. */
export function textIndexProblems(documents: Documents, entry: TextIndex): string[] {
  const tree = treeOf(documents.session, entry);
  const problems = new Set<string>();
  const actual = sumTree(tree, entry, problems);
  // The terms of other Unicode tables or of another stemmer cannot be made again.
  const expected = entry.hasKnownTerms ? sumDocuments(documents, entry, tree, problems) : actual;
  if (actual.words !== expected.words) problems.add('does not have the words of the documents');
  if (actual.texts !== expected.texts || actual.ids !== 0) problems.add('does not have the strings of the documents');
  return [...problems].map(
    (problem) => `The text index ${excerpt(entry.name)} of ${excerpt(documents.name)} ${problem}`,
  );
}

function sumDocuments(documents: Documents, entry: TextIndex, tree: BTree, problems: Set<string>): Checksums {
  const sums: Checksums = { words: 0, texts: 0, ids: 0 };
  const strings = stringsOf(documents.session, entry);
  const tokenizer = tokenizerOf(entry);
  const table = new DocumentTable(tree);
  const totals = readTotals(tree);
  documents.stored?.each((oid, root) => {
    let wordCount = 0;
    strings.each(root, [], (string, field) => {
      let position = 0;
      let hash = field;
      for (tokenizer.reset(string); tokenizer.next(); position += tokenizer.isWrittenForm ? 0 : 1) {
        sums.words = (sums.words + hashOf(hashBytes(tokenizer.term, tokenizer.length), oid, position)) | 0;
        hash = mixHash(hash, tokenizer.hash);
      }
      if (position > 0 && hasKeys(entry, table, oid))
        sums.texts = (sums.texts + hashOf(hash ^ field, oid, position)) | 0;
      wordCount += position;
    });
    if (table.wordCountOf(oid) !== wordCount) problems.add('has a wrong length for a document');
    totals.documentCount--;
    totals.wordCount -= wordCount;
    return true;
  });
  if (totals.documentCount !== 0 || totals.wordCount !== 0) problems.add('has wrong totals');
  return sums;
}

function sumTree(tree: BTree, entry: TextIndex, problems: Set<string>): Checksums {
  const sums: Checksums = { words: 0, texts: 0, ids: 0 };
  const reader = new KeyReader(tree);
  const table = new DocumentTable(tree);
  const totals = readTotals(tree);
  const blocks = new BlockChecker(tree, sums, table, totals, (oid) => hasKeys(entry, table, oid));
  tree.scan(Uint8Array.of(Section.Texts), false, (bytes, start, end) => {
    if (bytes[start] !== Section.Texts) {
      if (!blocks.add(bytes, start, end)) problems.add('has a malformed block');
      return true;
    }
    reader.open(bytes, start + 1, end);
    const [oid, hash, wordCount, id] = [reader.ordered(), reader.uint32(), reader.ordered(), reader.ordered()];
    sums.texts = (sums.texts + hashOf(hash ^ (id % entry.fieldCount), oid, wordCount)) | 0;
    sums.ids = (sums.ids + Math.imul(hashOf(0, oid, id), wordCount)) | 0;
    if (id >= table.rowOf(oid).nextTextId) blocks.hasUnknownId = true;
    return true;
  });
  if (blocks.hasUnknownId) problems.add('has a text id that it would give out again');
  if (totals.staleCount !== 0) problems.add('has wrong totals');
  return sums;
}

/** Whether the strings of a document have keys. */
function hasKeys({ isFormat2 }: TextIndex, table: DocumentTable, oid: number): boolean {
  return isFormat2 || table.wordCountOf(oid) > SMALL_DOCUMENT;
}

class BlockChecker {
  /** Whether a posting has a text id that a writer would give out again. */
  hasUnknownId = false;
  private readonly block: PostingBlock;
  private readonly positions: number[] = [];
  private readonly segments: Uint8Array[];
  // The latest posting, which the next one of the same term must follow.
  private term = Buffer.alloc(0);
  private oid = 0;
  private text = 0;

  constructor(
    tree: BTree,
    private readonly sums: Checksums,
    private readonly table: DocumentTable,
    private readonly totals: Totals,
    private readonly hasKeys: (oid: number) => boolean,
  ) {
    this.block = new PostingBlock(tree);
    this.segments = segmentPrefixes(totals.segmentCounts);
  }

  /** Adds a block's postings to the sums. Returns whether they are in order and agree with the block's head. */
  add(bytes: Uint8Array, start: number, end: number): boolean {
    const { block } = this;
    const { oid: firstOid, text: firstText, termEnd } = block.openKey(bytes, start, end);
    const stored = bytes.subarray(start, termEnd - 1);
    const term = stored.subarray(termStartIn(stored, 0));
    if (term.length < stored.length && !this.segments.some((prefix) => startsWith(bytes, start, end, prefix)))
      return false;
    const termHash = hashBytes(term, term.length);
    if (!this.term.equals(stored)) [this.term, this.oid] = [Buffer.from(stored), 0];
    let documentCount = 0;
    while (block.next()) {
      const { oid, text } = block;
      if (block.isBefore(this.oid, this.text + 1)) return false;
      if (documentCount === 0 && (oid !== firstOid || text !== firstText)) return false;
      if (documentCount === 0 || oid !== this.oid) documentCount++;
      this.addPosting(termHash, term[0] !== WRITTEN_FORM);
      this.oid = oid;
      this.text = text;
    }
    return documentCount > 0 && documentCount === block.documentCount && this.oid === block.lastOid;
  }

  private addPosting(termHash: number, isWord: boolean): void {
    const { block, positions, sums, table, totals } = this;
    const { oid, text, count } = block;
    block.readPositions(positions);
    if (table.isStale(oid, text)) {
      if (isWord) totals.staleCount -= count;
      this.hasUnknownId ||= oid > totals.lastStaleOid || text >= totals.freshTextId;
      return;
    }
    for (let index = 0; index < count; index++) sums.words = (sums.words + hashOf(termHash, oid, positions[index])) | 0;
    if (isWord && this.hasKeys(oid)) sums.ids = (sums.ids - Math.imul(hashOf(0, oid, text), count)) | 0;
    else this.hasUnknownId ||= text >= table.rowOf(oid).nextTextId;
  }
}

function hashOf(hash: number, oid: number, value: number): number {
  return mixHash(mixHash(mixHash(mixHash(1, hash), oid), oid / 2 ** 32), value);
}

function hashBytes(bytes: Uint8Array, length: number): number {
  let hash = 0;
  for (let at = 0; at < length; at++) hash = mixHash(hash, bytes[at]);
  return hash;
}
