import type { BTree } from '../../../storage/btree/btree.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { damaged, KeyWriter, replaceKey, Section } from './keys.js';

const OIDS_PER_GROUP = 64;
const ROW_SIZE = 16;
/** A row of format 2 has the count of words, and four bytes of the next text id. */
const FORMAT_2_ROW_SIZE = 8;
const [NEXT_ID_AT, FIRST_ID_AT, ID_SIZE] = [4, 10, 6];
const KEPT_GROUPS = 1024;

/** What the index knows of one document. All three numbers are 0 if it has no words. */
export interface DocumentRow {
  wordCount: number;
  /** Postings with a lower text id are stale. */
  firstTextId: number;
  /** Above the text id of each of its strings. */
  nextTextId: number;
}

interface Group {
  readonly firstOid: number;
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly rowSize: number;
}

const NO_ROWS = Buffer.alloc(OIDS_PER_GROUP * ROW_SIZE);

/** A row for each document, which ranking needs. It is good until another changes the tree. */
export class DocumentTable {
  private readonly key = new KeyWriter(16);
  /** By the low bits of their numbers. */
  private readonly groups: (Group | undefined)[];
  private firstOid = -1;
  private group: Group = { firstOid: -1, bytes: NO_ROWS, start: 0, rowSize: ROW_SIZE };

  /** `keptCount` is a power of two. */
  constructor(
    private readonly tree: BTree,
    keptCount: number = KEPT_GROUPS,
  ) {
    this.groups = new Array(keptCount);
  }

  wordCountOf(oid: number): number {
    const at = this.find(oid);
    return uint32At(this.group.bytes, at);
  }

  /** Whether a posting is left from a deleted document, or from an earlier version of one. */
  isStale(oid: number, text: number): boolean {
    const at = this.find(oid);
    const { bytes, rowSize } = this.group;
    return uint32At(bytes, at) === 0 || (rowSize === ROW_SIZE && text < idAt(bytes, at + FIRST_ID_AT));
  }

  rowOf(oid: number): DocumentRow {
    const at = this.find(oid);
    const { bytes, rowSize } = this.group;
    const wordCount = uint32At(bytes, at);
    if (rowSize !== ROW_SIZE) return { wordCount, firstTextId: 0, nextTextId: uint32At(bytes, at + NEXT_ID_AT) };
    return { wordCount, firstTextId: idAt(bytes, at + FIRST_ID_AT), nextTextId: idAt(bytes, at + NEXT_ID_AT) };
  }

  writeRows(rows: ReadonlyMap<number, DocumentRow>): void {
    const oids = [...rows.keys()].sort((left, right) => left - right);
    for (let index = 0; index < oids.length; ) {
      this.find(oids[index]);
      const { bytes, start } = this.group;
      const prefix = this.prefixOf(this.firstOid);
      const key = Buffer.concat([prefix, bytes.subarray(start, start + OIDS_PER_GROUP * ROW_SIZE)]);
      for (; oids[index] < this.firstOid + OIDS_PER_GROUP; index++) {
        const { wordCount, firstTextId, nextTextId } = rows.get(oids[index]) as DocumentRow;
        const at = prefix.length + (oids[index] - this.firstOid) * ROW_SIZE;
        key.writeUInt32LE(wordCount, at);
        key.writeUIntLE(wordCount === 0 ? 0 : nextTextId, at + NEXT_ID_AT, ID_SIZE);
        key.writeUIntLE(wordCount === 0 ? 0 : firstTextId, at + FIRST_ID_AT, ID_SIZE);
      }
      replaceKey(this.tree, prefix, key.subarray(prefix.length).equals(NO_ROWS) ? undefined : key);
      this.groups.fill(undefined);
      this.firstOid = -1;
    }
  }

  private prefixOf(firstOid: number): Uint8Array {
    return this.key
      .reset()
      .byte(Section.Documents)
      .ordered(firstOid / OIDS_PER_GROUP).key;
  }

  /** Makes the document's group the current one, and returns where its row starts. */
  private find(oid: number): number {
    const place = oid & (OIDS_PER_GROUP - 1);
    if (oid - place !== this.firstOid) {
      this.firstOid = oid - place;
      const slot = (oid / OIDS_PER_GROUP) & (this.groups.length - 1);
      const kept = this.groups[slot];
      this.group = kept?.firstOid === this.firstOid ? kept : this.read(this.firstOid);
      this.groups[slot] = this.group;
    }
    return this.group.start + place * this.group.rowSize;
  }

  private read(firstOid: number): Group {
    const prefix = this.prefixOf(firstOid);
    const group = this.tree.first(prefix, (bytes, start, end) => ({
      firstOid,
      bytes,
      start: start + prefix.length,
      rowSize: ((end - start - prefix.length) / OIDS_PER_GROUP) | 0,
    })) ?? { firstOid, bytes: NO_ROWS, start: 0, rowSize: ROW_SIZE };
    if (group.rowSize === ROW_SIZE || group.rowSize === FORMAT_2_ROW_SIZE) return group;
    throw damaged(this.tree, 'has a malformed entry');
  }
}

pinHiddenClass(DocumentTable);

function uint32At(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

function idAt(bytes: Uint8Array, at: number): number {
  return uint32At(bytes, at) + (bytes[at + 4] | (bytes[at + 5] << 8)) * 2 ** 32;
}
