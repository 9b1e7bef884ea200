import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { type BatchText, TextBatch } from './batch.js';
import { type DocumentRow, DocumentTable, type Totals } from './document-table.js';
import { damaged, findKey, KeyReader, KeyWriter, Section } from './keys.js';
import { LevelWriter } from './level-writer.js';
import { PostingCursor } from './postings.js';
import type { Tokenizer } from './tokenizer.js';

const MAX_PENDING_ROWS = 100_000;

/**
 * Changes a text index, for the time of one write call. The changes of many documents are gathered in memory, so that
 * the blocks of a common word are rewritten once and not for each document. `flush` must be called at the end.
 *
 * A document is changed by `begin`, then `remove` for strings that went, and then `add` for strings that came.
 */
export class TextIndexWriter {
  private readonly key = new KeyWriter(64);
  private batch: TextBatch | undefined = undefined;
  private readonly rows = new Map<number, DocumentRow>();
  private change: Totals = { documentCount: 0, wordCount: 0 };
  // The document that is being changed.
  private oid = 0;
  private row: DocumentRow = { wordCount: 0, nextTextId: 0 };
  /** The ids of its removed strings, by field. Added strings take them in order, so a changed string mostly keeps its id. */
  private freed: ({ ids: number[]; reusedCount: number } | undefined)[] = [];

  constructor(
    private readonly tree: BTree,
    private readonly tokenizer: Tokenizer,
    private readonly fieldCount: number,
  ) {}

  /** `countChange` is 1 for a new document, -1 for one that is deleted, and 0 for an edit. */
  begin(oid: number, countChange: -1 | 0 | 1): void {
    // What is gathered for a document must reach the tree before that document's postings are looked up again.
    if (this.rows.has(oid) || this.rows.size >= MAX_PENDING_ROWS) this.flush();
    this.oid = oid;
    this.row = countChange > 0 ? { wordCount: 0, nextTextId: 0 } : new DocumentTable(this.tree).rowOf(oid);
    this.freed = [];
    this.rows.set(oid, this.row);
    this.change.documentCount += countChange;
  }

  add(string: string, field: number): void {
    const text = this.batchWithRoom().add(this.oid, field, this.tokenizer.reset(string), false);
    if (text === undefined) return;
    text.id = this.unusedId(field);
    this.tree.insert(textPrefix(this.key, text).ordered(text.id).key);
    this.countWords(text.wordCount);
  }

  remove(string: string, field: number): void {
    const text = this.batchWithRoom().add(this.oid, field, this.tokenizer.reset(string), true);
    if (text === undefined) return;
    text.id = this.findId(text, string);
    this.tree.delete(textPrefix(this.key, text).ordered(text.id).key);
    this.freed[field] ??= { ids: [], reusedCount: 0 };
    this.freed[field].ids.push(text.id);
    this.countWords(-text.wordCount);
  }

  flush(): void {
    const { tree } = this;
    const table = new DocumentTable(tree);
    const lastOid = table.lastOid();
    const isAppended = [...this.rows.keys()].every((oid) => oid > lastOid);
    table.writeRows(this.rows);
    table.addToTotals(this.change);
    if (this.batch !== undefined) new LevelWriter(tree).write(this.batch, isAppended, this.oid);
    this.batch = undefined;
    this.rows.clear();
    this.change = { documentCount: 0, wordCount: 0 };
  }

  private unusedId(field: number): number {
    const { row, fieldCount } = this;
    const freed = this.freed[field];
    if (freed !== undefined && freed.reusedCount < freed.ids.length) return freed.ids[freed.reusedCount++];
    const id = Math.ceil((row.nextTextId - field) / fieldCount) * fieldCount + field;
    row.nextTextId = id + 1;
    return id;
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
    this.change.wordCount += count;
  }

  /** The id of a stored string with the same terms. Where several have its hash, their postings decide. */
  private findId(text: BatchText, string: string): number {
    const prefix = textPrefix(this.key, text).key.slice();
    const idFrom = (lowest: number): number | undefined => {
      const key = findKey(this.tree, prefix, this.key.reset().raw(prefix).ordered(lowest).key);
      return key && new KeyReader(this.tree).open(key, prefix.length, key.length).ordered();
    };
    for (let id = idFrom(0), next: number | undefined; id !== undefined; id = next) {
      next = idFrom(id + 1);
      if (next === undefined || this.holdsTerms(id, string)) return id;
    }
    throw damaged(this.tree, `lacks a string of document ${this.oid}`);
  }

  private holdsTerms(id: number, string: string): boolean {
    const batch = new TextBatch();
    batch.add(this.oid, 0, this.tokenizer.reset(string), false);
    let isSame = true;
    batch.eachTerm((term, { pairs, start, end }) => {
      const cursor = new PostingCursor(this.tree, term);
      const positions: number[] = [];
      if (cursor.seek(this.oid, id) && cursor.oid === this.oid && cursor.text === id) cursor.readPositions(positions);
      isSame &&=
        positions.length * 2 === end - start && positions.every((at, index) => at === pairs[start + index * 2 + 1]);
    });
    return isSame;
  }
}

pinHiddenClass(TextIndexWriter);

/** The key of a string in the section `Texts`, up to its id. */
function textPrefix(key: KeyWriter, { oid, hash, wordCount }: BatchText): KeyWriter {
  return key.reset().byte(Section.Texts).ordered(oid).uint32(hash).ordered(wordCount);
}
