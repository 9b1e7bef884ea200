import { ADDRESS_SIZE, type Address, addressOf, offsetOf, pageOf, readAddress, writeAddress } from '../address.js';
import { BTree } from '../btree/btree.js';
import { corrupt } from '../errors.js';
import { PAGE_HEADER_SIZE, PAGE_SIZE, type Page, PageKind } from '../page.js';
import { HEADER_PAGE, Header } from '../pager/header.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import { appendEntries, type EntryList, entryAt, OIDS_PER_LEAF, OIDS_PER_PAIR, usedCountOf } from './leaf.js';
import { Radix, type RadixRoot } from './radix.js';
import { MAX_SURVIVORS, Survivors } from './survivors.js';

// A directory's head holds its counters and the entries of the newest oids. It lies in the header page, which every
// commit writes anyway, so that most inserts change only one other page.
const HEAD_SIZE = 128;
const NEXT_OID_OFFSET = 0;
const COUNT_OFFSET = 8;
const ROOT_OFFSET = 16;
const HEIGHT_OFFSET = 20;
const WRITE_COUNT_OFFSET = 24;
const SURVIVORS_OFFSET = 28;
const TAIL_OFFSET = 32;
/** Divides `OIDS_PER_LEAF`, so that the tail moves into one leaf. */
const TAIL_LENGTH = 16;

/** One collection's map from oid to the block of the document's root. */
export class Directory {
  private readonly radix: Radix;
  private readonly headPage: number;
  private readonly at: number;

  constructor(
    private readonly pager: Pager,
    private readonly space: SpaceMap,
    readonly head: Address,
  ) {
    this.radix = new Radix(pager, space);
    this.headPage = pageOf(head);
    this.at = offsetOf(head);
  }

  /**
   * Makes an empty directory. Heads are never freed, so the new one follows `lastHead`, the newest so far. They fill
   * their room in the header first, and then pages of their own.
   */
  static create(pager: Pager, space: SpaceMap, lastHead: Address | undefined): Directory {
    let head: Address = lastHead === undefined ? addressOf(HEADER_PAGE, Header.DirectoryHeads) : lastHead + HEAD_SIZE;
    const end = pageOf(lastHead ?? head) === HEADER_PAGE ? Header.InvalidationLog : PAGE_SIZE;
    const isHistoryBuffer = head === Header.HistoryBuffer && pager.header.getFloat64(head, true) !== 0;
    if (offsetOf(head) + HEAD_SIZE > end || isHistoryBuffer) {
      head = addressOf(space.allocatePage(PageKind.DirectoryHead).number, PAGE_HEADER_SIZE);
    }
    const directory = new Directory(pager, space, head);
    directory.writableHead().setFloat64(directory.at + NEXT_OID_OFFSET, 1, true);
    return directory;
  }

  /** Whether this is the first head in a page of heads. */
  get startsPage(): boolean {
    return this.headPage !== HEADER_PAGE && this.at === PAGE_HEADER_SIZE;
  }

  /** Higher than every oid that was ever given out. */
  get nextOid(): number {
    return this.verified(counterAt(this.headView(), this.at + NEXT_OID_OFFSET), 1, Number.MAX_SAFE_INTEGER, 'oids');
  }

  get count(): number {
    return this.verified(counterAt(this.headView(), this.at + COUNT_OFFSET), 0, this.nextOid, 'documents');
  }

  /**
   * Changes with every write to a document, so a handle can tell that a commit was about other collections. It is
   * `undefined` if the head lies outside the header, where counting would cost each edit one more page.
   */
  get writeCount(): number | undefined {
    return this.headPage === HEADER_PAGE ? this.headView().getUint32(this.at + WRITE_COUNT_OFFSET, true) : undefined;
  }

  /** `add` and `remove` count themselves. Call this after an edit. */
  countWrite(): void {
    if (this.headPage !== HEADER_PAGE) return;
    const { view } = this.pager.header;
    view.setInt32(this.at + WRITE_COUNT_OFFSET, view.getInt32(this.at + WRITE_COUNT_OFFSET, true) + 1, true);
  }

  get root(): RadixRoot {
    const head = this.headView();
    return { page: head.getUint32(this.at + ROOT_OFFSET, true), height: head.getUint8(this.at + HEIGHT_OFFSET) };
  }

  /** `undefined` while no range of oids has thinned out. */
  get survivors(): Survivors | undefined {
    const root = this.headView().getUint32(this.at + SURVIVORS_OFFSET, true);
    return root === 0 ? undefined : new Survivors(this.pager, this.space, root);
  }

  /** The oids from here on are in the head, and those before it in the tree. */
  get tailStart(): number {
    return tailStartFor(this.nextOid);
  }

  /** The address for a whole, positive `oid`, or 0. */
  find(oid: number): Address {
    const head = this.headView();
    const nextOid = counterAt(head, this.at + NEXT_OID_OFFSET);
    if (oid >= tailStartFor(nextOid)) return oid < nextOid ? readAddress(head, this.tailEntry(oid)) : 0;
    const rootPage = head.getUint32(this.at + ROOT_OFFSET, true);
    const leaf = this.radix.leafOf(rootPage, head.getUint8(this.at + HEIGHT_OFFSET), oid);
    return leaf === undefined ? (this.survivors?.find(oid) ?? 0) : entryAt(leaf, oid);
  }

  /** The lowest oid in use from `oid` on, or 0. */
  firstFrom(oid: number): number {
    const { root, tailStart, nextOid } = this;
    const inTree = this.radix.firstFrom(root.page, root.height, oid);
    const [survivor] = (inTree === oid ? undefined : this.survivors?.nearest(oid)) ?? [0];
    if (survivor > 0 && (inTree < 0 || survivor < inTree)) return asSmallInteger(survivor);
    if (inTree > 0) return asSmallInteger(inTree);
    for (let inTail = Math.max(oid, tailStart); inTail < nextOid; inTail++) if (this.find(inTail) !== 0) return inTail;
    return 0;
  }

  /** The highest oid in use up to `oid`, or 0. */
  lastUpTo(oid: number): number {
    const { root, tailStart, nextOid } = this;
    for (let inTail = Math.min(oid, nextOid - 1); inTail >= tailStart; inTail--) {
      if (this.find(inTail) !== 0) return inTail;
    }
    return Math.max(this.survivors?.nearest(oid, true)[0] ?? 0, this.radix.lastUpTo(root.page, root.height, oid));
  }

  /** How many oids are in use from `first` to `last`, which lie in one leaf. A whole leaf knows its number. */
  countInLeaf(first: number, last: number): number {
    const { root } = this;
    if (last - first + 1 === OIDS_PER_LEAF && last < this.tailStart) {
      const leaf = this.radix.leafOf(root.page, root.height, first);
      if (leaf?.kind !== PageKind.DirectoryPair)
        return leaf === undefined ? (this.survivors?.count(first, last + 1) ?? 0) : usedCountOf(leaf);
      if (usedCountOf(leaf) === OIDS_PER_PAIR) return OIDS_PER_LEAF;
    }
    let count = 0;
    this.scan(first, last, () => ++count > 0);
    return count;
  }

  /**
   * Calls `visit` for the oids in use from `first` to `last`, in order, until it returns false.
   * `visit` may change or delete the document that it is given, and no other.
   */
  scan(first: number, last: number, visit: (oid: number, address: Address) => boolean): void {
    for (let oid = this.firstFrom(first); oid !== 0 && oid <= last; oid = this.firstFrom(oid)) {
      const { root, tailStart } = this;
      const leaf = oid < tailStart ? this.radix.leafOf(root.page, root.height, oid) : undefined;
      if (leaf === undefined) {
        if (!visit(oid, this.find(oid++))) return;
        continue;
      }
      const end = Math.min(oid - (oid % OIDS_PER_LEAF) + OIDS_PER_LEAF, tailStart, last + 1);
      // A write splits a pair, and a leaf that empties is blanked and may be in other use at once.
      for (const { kind } = leaf; oid < end && leaf.kind === kind; oid++) {
        const address = entryAt(leaf, oid);
        if (address !== 0 && !visit(oid, address)) return;
      }
    }
  }

  /** Appends the next oids in use from `first` to `last`, at most `limit` of them. Returns the oid to go on from. */
  readInto(list: EntryList, first: number, last: number, limit: number): number {
    const oid = this.firstFrom(first);
    if (oid === 0 || oid > last) return last + 1;
    const { root, tailStart } = this;
    const leaf = oid < tailStart ? this.radix.leafOf(root.page, root.height, oid) : undefined;
    if (leaf === undefined) {
      list.oids[list.size] = oid;
      list.addresses[list.size++] = this.find(oid);
      return oid + 1;
    }
    const count = Math.min(OIDS_PER_LEAF - (oid % OIDS_PER_LEAF), tailStart - oid, last + 1 - oid, limit) | 0;
    appendEntries(leaf, oid, count, list);
    return oid + count;
  }

  /** Enters an oid that is not in use. */
  add(oid: number, address: Address): void {
    const head = this.writableHead();
    if (oid === counterAt(head, this.at + NEXT_OID_OFFSET)) {
      writeAddress(head, this.tailEntry(oid), address);
      if (tailStartFor(oid + 1) > oid) this.moveTailToTree();
      head.setFloat64(this.at + NEXT_OID_OFFSET, oid + 1, true);
      if ((oid + 1) % OIDS_PER_LEAF === 0) this.thin(oid);
    } else {
      this.reserve(oid + 1);
      this.move(oid, address);
    }
    this.addToCount(head, 1);
  }

  move(oid: number, address: Address): void {
    if (oid >= this.tailStart) writeAddress(this.writableHead(), this.tailEntry(oid), address);
    else if (this.leafOf(oid) === undefined && this.isBehindTail(oid)) this.setSurvivor(oid, address);
    else this.putInTree(oid, [address]);
  }

  remove(oid: number): void {
    this.move(oid, 0);
    this.thin(oid);
    this.addToCount(this.writableHead(), -1);
  }

  /** Makes sure that no oid below `nextOid` is given out from now on. */
  reserve(nextOid: number): void {
    if (nextOid <= this.nextOid) return;
    const { tailStart } = this;
    if (nextOid >= tailStart + TAIL_LENGTH) this.moveTailToTree();
    this.writableHead().setFloat64(this.at + NEXT_OID_OFFSET, nextOid, true);
    this.thin(tailStart);
  }

  /** The counters size arrays and end loops, so a wrong one must not get out of here. */
  private verified(counter: number, least: number, most: number, unit: string): number {
    if (Number.isInteger(counter) && counter >= least && counter <= most) return counter;
    throw corrupt(this.headPage, `its count of ${unit} makes no sense`);
  }

  private leafOf(oid: number): Page | undefined {
    const { root } = this;
    return this.radix.leafOf(root.page, root.height, oid);
  }

  /** Whether the range of the oid's leaf gets no new oids any more. */
  private isBehindTail(oid: number): boolean {
    return leafStartOf(oid) + OIDS_PER_LEAF <= this.tailStart;
  }

  /** Gives up the oid's leaf if it is nearly empty. */
  private thin(oid: number): void {
    const leaf = this.isBehindTail(oid) ? this.leafOf(oid) : undefined;
    if (leaf === undefined || usedCountOf(leaf) > MAX_SURVIVORS) return;
    const first = leafStartOf(oid);
    const left: EntryList = { size: 0, oids: [], addresses: [] };
    appendEntries(leaf, first, OIDS_PER_LEAF, left);
    for (const each of left.oids) this.putInTree(each, [0]);
    for (let at = 0; at < left.size; at++) this.setSurvivor(left.oids[at], left.addresses[at]);
  }

  private setSurvivor(oid: number, address: Address): void {
    const { pager, space } = this;
    const survivors = this.survivors ?? new Survivors(pager, space, BTree.create(pager, space).root);
    survivors.set(oid, address);
    const first = leafStartOf(oid);
    if (address !== 0 && survivors.count(first, first + OIDS_PER_LEAF) > 2 * MAX_SURVIVORS) {
      for (
        let [each, at] = survivors.nearest(first);
        each !== 0 && each < first + OIDS_PER_LEAF;
        [each, at] = survivors.nearest(first)
      ) {
        survivors.set(each, 0);
        this.putInTree(each, [at]);
      }
    }
    const isEmpty = survivors.nearest(0)[0] === 0;
    if (isEmpty) survivors.tree.destroy();
    this.writableHead().setUint32(this.at + SURVIVORS_OFFSET, isEmpty ? 0 : survivors.tree.root, true);
  }

  private moveTailToTree(): void {
    const head = this.writableHead();
    const addresses = new Array<Address>(TAIL_LENGTH);
    for (let index = 0, at = this.tailEntry(0); index < TAIL_LENGTH; index++, at += ADDRESS_SIZE) {
      addresses[index] = readAddress(head, at);
      writeAddress(head, at, 0);
    }
    if (addresses.some((address) => address !== 0)) this.putInTree(this.tailStart, addresses);
  }

  private putInTree(oid: number, addresses: readonly Address[]): void {
    const { root } = this;
    this.radix.put(root, oid, addresses);
    const head = this.writableHead();
    head.setUint32(this.at + ROOT_OFFSET, root.page, true);
    head.setUint8(this.at + HEIGHT_OFFSET, root.height);
  }

  private addToCount(head: DataView, change: number): void {
    head.setFloat64(this.at + COUNT_OFFSET, head.getFloat64(this.at + COUNT_OFFSET, true) + change, true);
    this.countWrite();
  }

  private tailEntry(oid: number): number {
    return this.at + TAIL_OFFSET + (oid & (TAIL_LENGTH - 1)) * ADDRESS_SIZE;
  }

  private headView(): DataView {
    const { pager, headPage } = this;
    return (headPage === HEADER_PAGE ? pager.header : pager.read(headPage, PageKind.DirectoryHead)).view;
  }

  private writableHead(): DataView {
    const { pager, headPage } = this;
    return (headPage === HEADER_PAGE ? pager.header : pager.write(headPage, PageKind.DirectoryHead)).view;
  }
}

function counterAt(head: DataView, at: number): number {
  return asSmallInteger(head.getFloat64(at, true));
}

/** The same number, as a small integer where it is one: V8 would otherwise box each oid, and divide it as a double. */
function asSmallInteger(number: number): number {
  return (number | 0) === number ? number | 0 : number;
}

function leafStartOf(oid: number): number {
  return oid - (oid % OIDS_PER_LEAF);
}

function tailStartFor(nextOid: number): number {
  return nextOid - (nextOid & (TAIL_LENGTH - 1));
}
