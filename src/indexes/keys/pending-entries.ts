import type { BTree } from '../../../storage/btree/btree.js';
import { RadixSort } from '../../../storage/btree/key-batch.js';
import { LeafRun } from '../../../storage/btree/leaf-run.js';
import { randomInt32 } from '../../../storage/platform/index.js';
import type { Lasting, WriteBuffer } from '../../engine/write-buffers.js';
import { ABOVE_ALL_BYTE } from '../../extended/key-parts.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { EntryBatch } from './entry-batch.js';
import { oidOfEntry } from './key.js';

/** What an entry costs beyond its bytes: its start, its place in the sort, and its slots in the hash table. */
const ENTRY_OVERHEAD = 32;
/** V8 makes a typed array of this size on its own heap, which a single insert can afford. */
const FIRST_SLOT_COUNT = 16;
/** A slot of the hash table has an entry's number plus 1 in these bits, and a part of its hash in the others. */
const NUMBER_MASK = 0xff_ffff;
const FNV_PRIME = 0x0100_0193;
/** Differs between processes, so that no input is slow everywhere. */
const HASH_SEED = randomInt32();

/** With this weight, there are fewer entries than a slot can number. */
export const MAX_PENDING_WEIGHT = 2 ** 28;

/** The entries that inserts add to an index. Merging them into the tree in order is what makes a load fast. */
export class PendingEntries extends EntryBatch implements WriteBuffer, Lasting {
  readonly lasting: Lasting | undefined;
  /** An open-addressing table of the rows of a unique index. A slot may be left over from an entry that was dropped. */
  private table: Int32Array | undefined = undefined;
  /** For each slot in use, the whole hash and the entry's number. */
  private readonly hashed: number[] = [];
  private keptCount = 0;

  constructor(
    private readonly tree: BTree,
    canLast: boolean,
  ) {
    super();
    this.lasting = canLast ? this : undefined;
  }

  /** The bytes of memory that it needs. Its buffer may be twice as large as what it holds. */
  get weight(): number {
    return 2 * this.size + Math.max(this.count, this.hashed.length / 2) * ENTRY_OVERHEAD;
  }

  /** Notes the row that is being written, before its oid. Returns the oid of an earlier entry with it, or 0. */
  noteRow(): number {
    const { bytes, starts, count, size } = this;
    const start = starts[count];
    const hash = hashOf(bytes, start, size);
    if (this.table === undefined || this.hashed.length >= this.table.length) this.grow();
    const table = this.table as Int32Array;
    const mask = table.length - 1;
    let slot = hash & mask;
    for (; table[slot] !== 0; slot = (slot + 1) & mask) {
      const entry = (table[slot] & NUMBER_MASK) - 1;
      if (((table[slot] ^ (hash << 1)) & ~NUMBER_MASK) !== 0 || entry >= count) continue;
      const other = starts[entry];
      if (
        bytes.compare(bytes, start, size, other, other + size - start) === 0 &&
        bytes[other + size - start] !== ABOVE_ALL_BYTE
      ) {
        return oidOfEntry(bytes, other, starts[entry + 1]);
      }
    }
    table[slot] = slotFor(hash, count);
    this.hashed.push(hash, count);
    return 0;
  }

  /** False if the tree does not have the row that is being written. */
  mayBeStored(): boolean {
    return this.tree.mayHavePrefix(this.bytes, this.starts[this.count], this.size);
  }

  flush(): void {
    this.tree.insertBatch(this);
  }

  keep(): void {
    this.keptCount = this.count;
  }

  rewind(): void {
    this.truncate(this.keptCount);
  }

  private grow(): void {
    const { hashed } = this;
    const table = new Int32Array(Math.max(FIRST_SLOT_COUNT, 4 * hashed.length));
    const mask = table.length - 1;
    for (let at = 0; at < hashed.length; at += 2) {
      let slot = hashed[at] & mask;
      while (table[slot] !== 0) slot = (slot + 1) & mask;
      table[slot] = slotFor(hashed[at], hashed[at + 1]);
    }
    this.table = table;
  }
}

/** FNV-1a with its upper bits folded into the lower ones, as a small integer. */
function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = HASH_SEED;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], FNV_PRIME);
  return (hash ^ (hash >>> 15)) >> 1;
}

function slotFor(hash: number, entry: number): number {
  return ((hash << 1) & ~NUMBER_MASK) | (entry + 1);
}

pinHiddenClass(PendingEntries);
pinHiddenClass(RadixSort, undefined, new Uint32Array());
pinHiddenClass(LeafRun);
