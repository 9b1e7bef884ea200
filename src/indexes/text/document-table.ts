import type { BTree } from '../../../storage/btree/btree.js';
import { viewOf } from '../../../storage/bytes.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { damaged, findKey, KeyReader, KeyWriter, Section } from './keys.js';

const OIDS_PER_GROUP = 64;
const ROW_SIZE = 8;
const GROUP_SIZE = OIDS_PER_GROUP * ROW_SIZE;
const EMPTY_GROUP = viewOf(new Uint8Array(GROUP_SIZE));
const TOTALS_PREFIX = Uint8Array.of(Section.Totals);

/** What the index knows of one document. Both numbers are 0 if it has no words. */
export interface DocumentRow {
  wordCount: number;
  /** Above the text id of each of its strings. */
  nextTextId: number;
}

export interface Totals {
  /** Documents without words count too. */
  documentCount: number;
  wordCount: number;
}

/** The lengths of the documents and their totals, which ranking needs. It is good until another changes the tree. */
export class DocumentTable {
  private readonly key = new KeyWriter(16);
  private groupNumber = -1;
  private group: DataView = EMPTY_GROUP;

  constructor(private readonly tree: BTree) {}

  wordCountOf(oid: number): number {
    return this.groupOf(oid).getUint32((oid % OIDS_PER_GROUP) * ROW_SIZE, true);
  }

  rowOf(oid: number): DocumentRow {
    const nextTextId = this.groupOf(oid).getUint32((oid % OIDS_PER_GROUP) * ROW_SIZE + 4, true);
    return { wordCount: this.wordCountOf(oid), nextTextId };
  }

  /** The highest oid of a document with words, or 0. */
  lastOid(): number {
    const key = findKey(this.tree, Uint8Array.of(Section.Documents), Uint8Array.of(Section.Texts), true);
    if (key === undefined) return 0;
    const first = new KeyReader(this.tree).open(key, 1, key.length).ordered() * OIDS_PER_GROUP;
    let oid = first + OIDS_PER_GROUP - 1;
    while (oid > first && this.wordCountOf(oid) === 0) oid--;
    return oid;
  }

  totals(): Totals {
    const key = findKey(this.tree, TOTALS_PREFIX);
    if (key === undefined) return { documentCount: 0, wordCount: 0 };
    const reader = new KeyReader(this.tree).open(key, TOTALS_PREFIX.length, key.length);
    return { documentCount: reader.varint(), wordCount: reader.varint() };
  }

  addToTotals(change: Totals): void {
    if (change.documentCount === 0 && change.wordCount === 0) return;
    const totals = this.totals();
    const documentCount = totals.documentCount + change.documentCount;
    const wordCount = totals.wordCount + change.wordCount;
    if (documentCount < 0 || wordCount < 0) throw damaged(this.tree, 'has wrong totals');
    this.replace(TOTALS_PREFIX, this.key.reset().raw(TOTALS_PREFIX).varint(documentCount).varint(wordCount).key);
  }

  writeRows(rows: ReadonlyMap<number, DocumentRow>): void {
    const oids = Float64Array.from(rows.keys()).sort();
    for (let index = 0; index < oids.length; ) {
      const stored = this.groupOf(oids[index]);
      const prefix = this.prefixOf(this.groupNumber);
      const key = new Uint8Array(prefix.length + GROUP_SIZE);
      const group = key.subarray(prefix.length);
      key.set(prefix);
      group.set(new Uint8Array(stored.buffer, stored.byteOffset, GROUP_SIZE));
      const view = viewOf(group);
      for (; Math.floor(oids[index] / OIDS_PER_GROUP) === this.groupNumber; index++) {
        const { wordCount, nextTextId } = rows.get(oids[index]) as DocumentRow;
        const at = (oids[index] % OIDS_PER_GROUP) * ROW_SIZE;
        view.setUint32(at, wordCount, true);
        view.setUint32(at + 4, wordCount === 0 ? 0 : nextTextId, true);
      }
      this.replace(prefix, group.some((byte) => byte !== 0) ? key : undefined);
    }
  }

  private replace(prefix: Uint8Array, key: Uint8Array | undefined): void {
    const old = findKey(this.tree, prefix);
    if (old !== undefined) this.tree.delete(old.slice());
    if (key !== undefined) this.tree.insert(key);
    this.groupNumber = -1;
  }

  private prefixOf(groupNumber: number): Uint8Array {
    return this.key.reset().byte(Section.Documents).ordered(groupNumber).key;
  }

  private groupOf(oid: number): DataView {
    const groupNumber = Math.floor(oid / OIDS_PER_GROUP);
    if (groupNumber === this.groupNumber) return this.group;
    const prefix = this.prefixOf(groupNumber);
    const key = findKey(this.tree, prefix);
    if (key !== undefined && key.length !== prefix.length + GROUP_SIZE)
      throw damaged(this.tree, 'has a malformed entry');
    this.group = key === undefined ? EMPTY_GROUP : viewOf(key.subarray(prefix.length));
    this.groupNumber = groupNumber;
    return this.group;
  }
}

pinHiddenClass(DocumentTable);
