import type { Volume } from '../../../meta/volume.js';
import { BTree } from '../../../storage/btree/btree.js';
import type { Page } from '../../../storage/page.js';
import {
  CHILD_OFFSET,
  follow,
  headAt,
  NAME_COUNT_OFFSET,
  NAME_KEY_OFFSET,
  NAME_TREE_OFFSET,
  nextOf,
  SPREAD,
  sizeAt,
  Tag,
  tagOf,
} from '../../../storage/record.js';
import { hashName } from './name-hash.js';

// A large dictionary keeps its names and values in one list, in their order, like a small one. Its first record is a
// `NameIndex`, which leads to a B+tree with one entry for each name:
//
//   u32 the hash of the name | u32 the slot of the name      (both big-endian)
//
// A slot is a position among the list's siblings, which the counts in the forwards find in logarithmic time. Slots never
// change: a new field takes the next two, and a removed field leaves a `Gap` record that keeps its two occupied.

/** What a name index adds to the outside bytes of its document, so that the root tells that there is more to free. */
export const NAME_INDEX_WEIGHT = 1;

const SLOT_OFFSET = 4;
const entry = Buffer.alloc(8);

/** The `NameIndex` record of the dictionary at `container`, or 0 if it has none. */
export function nameIndexOf(page: Page, container: number): number {
  sizeAt(page, container);
  const link = page.view.getUint16(container + CHILD_OFFSET, true);
  if (link < SPREAD || nextOf(link) === 0) return 0;
  const first = follow(container, link);
  return tagOf(headAt(page, first)) === Tag.NameIndex && sizeAt(page, first) > 0 ? first : 0;
}

export function nameCountAt(view: DataView, record: number): number {
  return view.getUint32(record + NAME_COUNT_OFFSET, true);
}

/** An entry of the tree. The bytes are good until the next call. */
export function entryOf(hash: number, slot: number): Uint8Array {
  entry.writeUInt32BE(hash, 0);
  entry.writeUInt32BE(slot, SLOT_OFFSET);
  return entry;
}

function wordAt(bytes: Uint8Array, at: number): number {
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}

/** Finds the slots of a large dictionary's names. It stays valid when the dictionary's records move. */
export class NameIndex {
  readonly tree: BTree;
  private readonly key0: number;
  private readonly key1: number;

  constructor({ pager, space }: Volume, view: DataView, record: number) {
    this.tree = new BTree(pager, space, view.getUint32(record + NAME_TREE_OFFSET, true));
    this.key0 = view.getInt32(record + NAME_KEY_OFFSET, true);
    this.key1 = view.getInt32(record + NAME_KEY_OFFSET + 4, true);
  }

  hashOf(name: string): number {
    return hashName(name, this.key0, this.key1);
  }

  /** Asks `holdsName` about each slot whose name has the same hash. Returns the first that it accepts, or -1. */
  find(name: string, holdsName: (slot: number) => boolean): number {
    const hash = this.hashOf(name);
    let found = -1;
    this.tree.scan(entryOf(hash, 0), false, (bytes, start) => {
      if (wordAt(bytes, start) !== hash) return false;
      const slot = wordAt(bytes, start + SLOT_OFFSET);
      if (holdsName(slot)) found = slot;
      return found < 0;
    });
    return found;
  }

  has(name: string, slot: number): boolean {
    return this.tree.has(entryOf(this.hashOf(name), slot));
  }

  add(name: string, slot: number): void {
    this.tree.insert(entryOf(this.hashOf(name), slot));
  }

  remove(name: string, slot: number): void {
    this.tree.delete(entryOf(this.hashOf(name), slot));
  }

  /** Visits each occurrence of a name but its first, until `visit` returns false. Only text can repeat a name. */
  eachRepeat(nameAt: (slot: number) => string, visit: (name: string, slot: number) => boolean): void {
    let groupHash = -1;
    let groupSlot = 0;
    let names: Set<string> | undefined;
    this.tree.scan(undefined, false, (bytes, start) => {
      const hash = wordAt(bytes, start);
      const slot = wordAt(bytes, start + SLOT_OFFSET);
      if (hash !== groupHash) {
        groupHash = hash;
        groupSlot = slot;
        names = undefined;
        return true;
      }
      names ??= new Set([nameAt(groupSlot)]);
      const name = nameAt(slot);
      if (names.has(name)) return visit(name, slot);
      names.add(name);
      return true;
    });
  }
}
