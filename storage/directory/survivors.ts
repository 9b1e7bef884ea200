// Where few oids of a leaf's range are left, as in a queue, a whole page for them would be mostly empty. Their entries
// move to a B+tree instead, whose keys are an oid and its address as two big-endian doubles. A range that has a leaf has
// no entry here.
import type { Address } from '../address.js';
import { BTree } from '../btree/btree.js';
import { viewOf } from '../bytes.js';
import { corrupt } from '../errors.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';

/** A leaf with no more entries than this is given up, and a range with twice as many gets one again. */
export const MAX_SURVIVORS = 64;
const NUMBER_SIZE = Float64Array.BYTES_PER_ELEMENT;

export class Survivors {
  readonly tree: BTree;

  constructor(pager: Pager, space: SpaceMap, root: number) {
    this.tree = new BTree(pager, space, root);
  }

  /** Visits the entries from `oid` on, upward or downward, until `visit` returns false. */
  each(oid: number, isDescending: boolean, visit: (oid: number, address: Address) => boolean): void {
    this.tree.scan(keyOf(oid, isDescending ? Number.POSITIVE_INFINITY : 0), isDescending, (bytes, start, end) => {
      const view = viewOf(bytes);
      const [found, address] =
        end - start === 2 * NUMBER_SIZE ? [view.getFloat64(start), view.getFloat64(start + NUMBER_SIZE)] : [0, 0];
      const isSound = Number.isSafeInteger(found) && Number.isSafeInteger(address) && found > 0 && address > 0;
      if (!isSound || (isDescending ? found > oid : found < oid))
        throw corrupt(this.tree.root, 'the directory under it has an entry that makes no sense');
      return visit(found, address);
    });
  }

  /** The first entry from `oid` on, or two zeros. */
  nearest(oid: number, isDescending = false): [oid: number, address: Address] {
    let entry: [number, Address] = [0, 0];
    this.each(oid, isDescending, (...found) => {
      entry = found;
      return false;
    });
    return entry;
  }

  find(oid: number): Address {
    const [found, address] = this.nearest(oid);
    return found === oid ? address : 0;
  }

  /** Address 0 removes the entry. */
  set(oid: number, address: Address): void {
    const old = this.find(oid);
    if (old !== 0) this.tree.delete(keyOf(oid, old));
    if (address !== 0) this.tree.insert(keyOf(oid, address));
  }

  count(first: number, end: number): number {
    return this.tree.count(keyOf(first, 0), keyOf(end, 0));
  }
}

function keyOf(oid: number, address: Address): Uint8Array {
  const key = Buffer.allocUnsafe(2 * NUMBER_SIZE);
  key.writeDoubleBE(address, key.writeDoubleBE(oid));
  return key;
}
