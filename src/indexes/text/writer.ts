import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { type BatchText, TextBatch } from './batch.js';
import { PostingCursor } from './cursor.js';
import { type DocumentRow, DocumentTable } from './document-table.js';
import { damaged, findKey, KeyReader, KeyWriter, Section, scanPrefix } from './keys.js';
import { SegmentWriter } from './segment-writer.js';
import { Segments } from './segments.js';
import { sweep } from './sweep.js';
import type { Tokenizer } from './tokenizer.js';
import { readTotals, type Totals, writeTotals } from './totals.js';

const MAX_PENDING_ROWS = 100_000;
/** A document with no more words is indexed anew by each edit, so its strings need no keys. */
export const SMALL_DOCUMENT = 200;
/** Removing one character's postings where they lie costs about as much as indexing this many words anew. */
const WORDS_PER_REMOVED_CHARACTER = 2;

/**
 * Changes a text index, for the time of one write call. The changes of many documents are gathered in memory, so that
 * the blocks of a common word are rewritten once and not for each document. `flush` must be called at the end.
 *
 * A document is changed by `begin`, then `clear` or `remove` for strings that went, `add` for strings that came, and `end`.
 */
export class TextIndexWriter {
  private readonly key = new KeyWriter(64);
  private batch: TextBatch | undefined = undefined;
  private readonly rows = new Map<number, DocumentRow>();
  private readonly totals: Totals;
  private newlyStale = 0;
  // The document that is being changed.
  private oid = 0;
  private row: DocumentRow = { wordCount: 0, firstTextId: 0, nextTextId: 0 };
  private hasKeys = false;
  private readonly added: BatchText[] = [];

  constructor(
    private readonly tree: BTree,
    private readonly tokenizer: Tokenizer,
    private readonly fieldCount: number,
  ) {
    this.totals = readTotals(tree);
  }

  /** `countChange` is 1 for a new document, -1 for one that is deleted, and 0 for an edit. */
  begin(oid: number, countChange: -1 | 0 | 1): void {
    // What is gathered for a document must reach the tree before that document's postings are looked up again.
    if (this.rows.has(oid) || this.rows.size >= MAX_PENDING_ROWS) this.flush();
    const { totals } = this;
    const row = countChange > 0 ? undefined : new DocumentTable(this.tree, 1).rowOf(oid);
    const id = oid <= totals.lastStaleOid ? totals.freshTextId : 0;
    this.oid = oid;
    this.row = row !== undefined && row.wordCount > 0 ? row : { wordCount: 0, firstTextId: id, nextTextId: id };
    this.hasKeys = this.row.wordCount > SMALL_DOCUMENT;
    this.rows.set(oid, this.row);
    totals.documentCount += countChange;
  }

  /** Whether an edit that removes strings of this length must `clear` the document and add all its strings again. */
  prefersClearing(removedLength: number): boolean {
    return this.row.wordCount <= Math.max(SMALL_DOCUMENT, removedLength * WORDS_PER_REMOVED_CHARACTER);
  }

  /** Makes all postings of the document stale. */
  clear(): void {
    const { row, totals } = this;
    if (row.wordCount === 0) return;
    this.dropKeys();
    this.newlyStale += row.wordCount;
    totals.staleCount += row.wordCount;
    totals.lastStaleOid = Math.max(totals.lastStaleOid, this.oid);
    totals.freshTextId = Math.max(totals.freshTextId, row.nextTextId);
    row.firstTextId = row.nextTextId;
    this.countWords(-row.wordCount);
  }

  remove(string: string, field: number): void {
    const batch = new TextBatch();
    const text = batch.add(this.oid, field, this.tokenizer.reset(string));
    if (text === undefined) return;
    text.id = this.findId(text, batch);
    this.tree.delete(textPrefix(this.key, text).ordered(text.id).key);
    new SegmentWriter(this.tree, this.totals).remove(batch, text);
    this.countWords(-text.wordCount);
  }

  add(string: string, field: number): void {
    const { row, fieldCount } = this;
    const text = this.batchWithRoom().add(this.oid, field, this.tokenizer.reset(string));
    if (text === undefined) return;
    text.id = Math.ceil((row.nextTextId - field) / fieldCount) * fieldCount + field;
    row.nextTextId = text.id + 1;
    this.countWords(text.wordCount);
    this.added.push(text);
    if (row.wordCount <= SMALL_DOCUMENT) return;
    for (const added of this.added) this.tree.insert(textPrefix(this.key, added).ordered(added.id).key);
    this.added.length = 0;
    this.hasKeys = true;
  }

  end(): void {
    if (this.row.wordCount <= SMALL_DOCUMENT) this.dropKeys();
    this.added.length = 0;
  }

  flush(): void {
    const { tree, totals } = this;
    new DocumentTable(tree, 1).writeRows(this.rows);
    if (this.batch !== undefined) new SegmentWriter(tree, totals).write(this.batch);
    sweep(tree, totals, this.newlyStale);
    writeTotals(tree, totals);
    this.batch = undefined;
    this.rows.clear();
    this.newlyStale = 0;
  }

  private dropKeys(): void {
    if (!this.hasKeys) return;
    const keys: Buffer[] = [];
    const prefix = this.key.reset().byte(Section.Texts).ordered(this.oid).key;
    scanPrefix(this.tree, prefix, (bytes, start, end) => keys.push(Buffer.from(bytes.subarray(start, end))) > 0);
    for (const key of keys) this.tree.delete(key);
    this.hasKeys = false;
  }

  private batchWithRoom(): TextBatch {
    if (this.batch?.isFull) {
      this.flush();
      this.rows.set(this.oid, this.row);
    }
    this.batch ??= new TextBatch();
    return this.batch;
  }

  private countWords(count: number): void {
    this.row.wordCount += count;
    this.totals.wordCount += count;
  }

  /** The id of a stored string with the same terms. Where several have its hash, their postings decide. */
  private findId(text: BatchText, batch: TextBatch): number {
    const prefix = textPrefix(this.key, text).key.slice();
    const idFrom = (lowest: number): number | undefined => {
      const key = findKey(this.tree, prefix, this.key.reset().raw(prefix).ordered(lowest).key);
      return key && new KeyReader(this.tree).open(key, prefix.length, key.length).ordered();
    };
    for (let id = idFrom(0), next: number | undefined; id !== undefined; id = next) {
      next = idFrom(id + 1);
      if (next === undefined || this.holdsTerms(id, batch)) return id;
    }
    throw damaged(this.tree, `lacks a string of document ${this.oid}`);
  }

  private holdsTerms(id: number, batch: TextBatch): boolean {
    const segments = new Segments(this.tree, this.totals.segmentCounts);
    let isSame = true;
    batch.eachTerm((term, { pairs, start, end }) => {
      const cursor = new PostingCursor(segments, term);
      const positions: number[] = [];
      if (cursor.seek(this.oid, id) && cursor.oid === this.oid && cursor.text === id) cursor.readPositions(positions);
      isSame &&=
        positions.length * 2 === end - start && positions.every((at, index) => at === pairs[start + index * 2 + 1]);
    });
    return isSame;
  }
}

pinHiddenClass(TextIndexWriter, { scan: () => true });

/** The key of a string in the section `Texts`, up to its id. */
function textPrefix(key: KeyWriter, { oid, hash, wordCount }: BatchText): KeyWriter {
  return key.reset().byte(Section.Texts).ordered(oid).uint32(hash).ordered(wordCount);
}
