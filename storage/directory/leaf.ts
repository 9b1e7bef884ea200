import { ADDRESS_SIZE, type Address, addressOf, OFFSET_SPAN, pageOf, readAddress, writeAddress } from '../address.js';
import { PAGE_FIELD_OFFSET, PAGE_HEADER_SIZE, type Page, PageKind } from '../page.js';

// A directory leaf is an array of addresses. Documents that were inserted in a row lie close together, so two leaves that
// have just filled share one page, a pair, at half the size:
//
//   10  u16  entries in use, in both leaves
//   12  u32  the base page
//   16  2 × 1,344 × u24: the address, counted from the start of the base page. 0 stands for none
//
// A pair is never changed. It is split into two leaves again first.

export const OIDS_PER_LEAF = 1344;
export const OIDS_PER_PAIR: number = 2 * OIDS_PER_LEAF;
export const USED_COUNT_OFFSET: number = PAGE_FIELD_OFFSET;

const BASE_OFFSET = PAGE_HEADER_SIZE;
const PAIR_ENTRIES_OFFSET = BASE_OFFSET + 4;
const PAIR_ENTRY_SIZE = 3;
const PAIR_ENTRY_MASK = 0xffffff;

/** How many oids a leaf or a pair covers. */
export function capacityOf(leaf: Page): number {
  return leaf.kind === PageKind.DirectoryPair ? OIDS_PER_PAIR : OIDS_PER_LEAF;
}

/** The address for an oid that the leaf or pair covers, or 0. */
export function entryAt(leaf: Page, oid: number): Address {
  const { view } = leaf;
  if (leaf.kind !== PageKind.DirectoryPair) return readAddress(view, leafOffsetOf(oid));
  const entry = view.getInt32(pairOffsetOf(oid), true) & PAIR_ENTRY_MASK;
  return entry === 0 ? 0 : addressOf(view.getUint32(BASE_OFFSET, true), entry);
}

/** Oids with their addresses, in the slots below `size`. */
export interface EntryList {
  size: number;
  readonly oids: number[];
  readonly addresses: Address[];
}

/** Appends those in use of the `count` entries from `first` on, which the leaf or pair covers. */
export function appendEntries(leaf: Page, first: number, count: number, list: EntryList): void {
  const { oids, addresses } = list;
  let { size } = list;
  if (leaf.kind === PageKind.DirectoryPair) {
    const base = addressOf(leaf.getUint32(BASE_OFFSET, true), 0);
    for (let index = 0, at = pairOffsetOf(first) | 0; index < count; index++, at += PAIR_ENTRY_SIZE) {
      const entry = leaf.getInt32(at, true) & PAIR_ENTRY_MASK;
      if (entry === 0) continue;
      oids[size] = first + index;
      addresses[size++] = base + entry;
    }
  } else {
    for (let index = 0, at = leafOffsetOf(first) | 0; index < count; index++, at += ADDRESS_SIZE) {
      const address = readAddress(leaf, at);
      if (address === 0) continue;
      oids[size] = first + index;
      addresses[size++] = address;
    }
  }
  list.size = size;
}

export function usedCountOf(page: Page): number {
  return page.view.getUint16(USED_COUNT_OFFSET, true);
}

/** Keeps the count of a leaf or branch in step with a link that changes. */
export function countUse(page: Page, before: number, after: number): void {
  page.view.setUint16(USED_COUNT_OFFSET, usedCountOf(page) + Number(after !== 0) - Number(before !== 0), true);
}

/** Sets the entries of a leaf from `oid` on. */
export function setEntries(leaf: Page, oid: number, addresses: readonly Address[]): void {
  let usedCount = usedCountOf(leaf);
  for (let index = 0, at = leafOffsetOf(oid); index < addresses.length; index++, at += ADDRESS_SIZE) {
    if (readAddress(leaf, at) !== 0) usedCount--;
    if (addresses[index] !== 0) usedCount++;
    writeAddress(leaf, at, addresses[index]);
  }
  leaf.setUint16(USED_COUNT_OFFSET, usedCount, true);
}

export function entriesOf(leaf: Page): Address[] {
  const addresses = new Array<Address>(capacityOf(leaf));
  for (let index = 0; index < addresses.length; index++) addresses[index] = entryAt(leaf, index);
  return addresses;
}

/** The base page for a pair with these entries, or `undefined` if they lie too far apart. */
export function pairBaseFor(addresses: readonly Address[]): number | undefined {
  let lowest = Number.POSITIVE_INFINITY;
  let highest = 0;
  for (const address of addresses) {
    if (address !== 0 && address < lowest) lowest = address;
    if (address > highest) highest = address;
  }
  return highest - pageOf(lowest) * OFFSET_SPAN <= PAIR_ENTRY_MASK ? pageOf(lowest) : undefined;
}

/** Turns a page into the pair for these entries. */
export function writePair(page: Page, base: number, addresses: readonly Address[]): void {
  page.clear(PageKind.DirectoryPair);
  page.view.setUint32(BASE_OFFSET, base, true);
  let usedCount = 0;
  for (let index = 0; index < addresses.length; index++) {
    if (addresses[index] === 0) continue;
    usedCount++;
    page.view.setInt32(PAIR_ENTRIES_OFFSET + index * PAIR_ENTRY_SIZE, addresses[index] - base * OFFSET_SPAN, true);
  }
  page.setUint16(USED_COUNT_OFFSET, usedCount, true);
}

function leafOffsetOf(oid: number): number {
  return PAGE_HEADER_SIZE + (oid % OIDS_PER_LEAF) * ADDRESS_SIZE;
}

function pairOffsetOf(oid: number): number {
  return PAIR_ENTRIES_OFFSET + (oid % OIDS_PER_PAIR) * PAIR_ENTRY_SIZE;
}
