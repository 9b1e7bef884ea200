import type { Layout } from '../../../meta/layout.js';
import type { Volume } from '../../../meta/volume.js';
import { type Address, addressOf, offsetOf, readAddress } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BLOCKS_END, BLOCKS_START, BlockKind, expectBlock } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import type { Page } from '../../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  agreesWithSpreadCount,
  argumentAt,
  CONTAINER_SIZE,
  childLinkAt,
  FORWARD_COUNT_OFFSET,
  FORWARD_SIZE,
  FORWARD_TARGET_OFFSET,
  follow,
  forwardHeightAt,
  HEAD_SIZE,
  headAt,
  isContainer,
  isSpreadOnly,
  MAX_FORWARD_HEIGHT,
  MAX_RECORDS_PER_BLOCK,
  miscounted,
  nextOf,
  SPREAD,
  siblingCountAt,
  sizeAt,
  Tag,
  tagOf,
  VALUES_LENGTH_OFFSET,
  VALUES_OFFSET,
  valueTagOf,
} from '../../../storage/record.js';
import type { NodeKind } from '../../pointer/tree.js';
import { contentAt } from '../records/content.js';
import { NameIndex, nameCountAt, nameIndexOf } from '../records/name-index.js';
import { packedCountAt } from '../records/number.js';
import { packedSiblingAt } from '../records/packed-values.js';
import { rootRecordOf } from '../records/root.js';
import { unpacker } from './unpack.js';

/** Where a list of siblings lies, and the way back to the document's root. */
export interface ListPlace {
  readonly page: Page;
  readonly block: number;
  /** The container in this block whose list it is, or 0 for the block's own list. */
  readonly owner: number;
  /** The `Forward` or `PackedValues` record that leads to this block, or `undefined` in the root block. */
  readonly via: Cursor | undefined;
}

/**
 * A position on one value of a stored document. It moves by following links, and allocates only to cross a forward.
 * After a move that returned false its position is undefined. An edit of its document invalidates it.
 *
 * On a sibling in a `PackedValues` record, its page holds an unpacked copy, so every value is seen as linked records.
 *
 * Each link that it follows is compared with the count of its list, and a disagreement throws `CORRUPT`.
 */
export class Cursor implements ListPlace {
  page: Page;
  block = 0;
  owner = 0;
  via: Cursor | undefined = undefined;
  offset = 0;
  /** Which number of a packed record it is on, or -1. */
  lane = -1;
  /** Counted within one block's list, to catch a cycle. */
  private hops = 0;
  /** How many siblings of this block's list lie before the record that it is on. */
  private passed = 0;
  /** How many siblings this block's list must have. -1 for the own list of a spread array or dictionary. */
  private expected = -1;
  /** Counted within one container, to catch forwards that share their runs. */
  private runCount = 0;
  /** On a sibling in a `PackedValues` record, where the next one starts in the page of `via`. Otherwise 0. */
  private nextPacked = 0;

  constructor(readonly volume: Volume) {
    this.page = volume.pager.header;
  }

  toRoot(oid: number, address: Address): this {
    this.page = this.volume.heap.pageAt(address);
    this.block = offsetOf(address);
    this.offset = rootRecordOf(this.page, this.block, oid);
    this.owner = 0;
    this.via = undefined;
    this.lane = -1;
    this.nextPacked = 0;
    return this;
  }

  /** Like `toRoot`, for a cursor that has never left the roots, where the document's page is at hand. */
  toRootIn(page: Page, oid: number, address: Address): this {
    if (this.page !== page) this.page = page;
    this.block = offsetOf(address);
    this.offset = rootRecordOf(page, this.block, oid);
    return this;
  }

  /** Goes to a sibling in a run of `count` siblings, without knowing the forward that leads there. */
  toRun(run: Address, count: number, index: number): this {
    this.via = undefined;
    this.lane = -1;
    this.enterBlock(run, count);
    if (!this.seekFromHere(index)) throw miscounted(this.page);
    return this;
  }

  moveTo(other: Cursor): this {
    this.page = other.page;
    this.block = other.block;
    this.owner = other.owner;
    this.via = other.via;
    this.offset = other.offset;
    this.lane = other.lane;
    this.hops = other.hops;
    this.passed = other.passed;
    this.expected = other.expected;
    this.nextPacked = other.nextPacked;
    return this;
  }

  clone(): Cursor {
    return new Cursor(this.volume).moveTo(this);
  }

  /** Goes from a `PackedValues` record to one of its siblings. */
  toPacked(index: number): this {
    const { page, offset } = this;
    this.via = this.clone();
    this.owner = 0;
    this.nextPacked = packedSiblingAt(page, offset, index);
    this.expected = siblingCountAt(page.view, offset);
    this.passed = index;
    this.unpackNext();
    return this;
  }

  /** Whether the value lies in a `PackedValues` record, which is then `via`. */
  get isPacked(): boolean {
    return this.via?.tag === Tag.PackedValues;
  }

  /** Whether it is on a container whose list may hold forwards and packed records. */
  get isSpread(): boolean {
    return isContainer(this.tag) && this.childLink >= SPREAD;
  }

  /** Its position among the siblings of its block's list, or of its `PackedValues` record. */
  get position(): number {
    return this.passed;
  }

  get blockAddress(): Address {
    return addressOf(this.page.number, this.block);
  }

  /** On a number of a packed record, this is that record's tag. */
  get tag(): number {
    return valueTagOf(headAt(this.page, this.offset));
  }

  get kind(): NodeKind {
    const { tag } = this;
    if (tag === Tag.Object || tag === Tag.Dictionary) return 'object';
    return tag === Tag.Array || (tag === Tag.Numbers && this.lane < 0) ? 'array' : 'scalar';
  }

  /** The layout of the `Object` record that it is on. */
  get layout(): Layout {
    const layout = this.volume.meta.layouts[this.argument];
    if (layout === undefined) throw corrupt(this.page.number, `the object at ${this.offset} has an unknown layout`);
    return layout;
  }

  /** Whether it is on an object whose names are in a layout. Other objects hold their names themselves. */
  get hasLayout(): boolean {
    return this.tag === Tag.Object;
  }

  /** Whether it is on an array that is known to hold nothing but numbers. */
  get holdsOnlyNumbers(): boolean {
    return this.tag === Tag.Numbers && this.lane < 0;
  }

  /** The number of fields or elements of the container that it is on. */
  get length(): number {
    return this.tag === Tag.Dictionary ? this.childCount / 2 : this.childCount;
  }

  /** Visits the fields of the object that it is on, in order, until `visit` returns false. It stays where it is. */
  eachField(visit: (name: string, value: Cursor) => unknown): void {
    const names = this.hasLayout ? this.layout.names : undefined;
    const child = this.clone();
    for (let index = 0, more = child.toChild(0); more; more = child.toNext(), index++) {
      const name = names === undefined ? child.name : names[index];
      if (names === undefined) child.toValue();
      if (visit(name, child) === false) return;
    }
  }

  /** The name index of the dictionary that it is on, if there is one. */
  get nameIndex(): NameIndex | undefined {
    const record = this.nameIndexRecord();
    return record === 0 ? undefined : new NameIndex(this.volume, this.page.view, record);
  }

  /** The name that it is on, in the list of a dictionary. */
  get name(): string {
    const { tag, page, offset } = this;
    const start = offset + HEAD_SIZE;
    const end = offset + sizeAt(page, offset);
    let name: unknown;
    if (tag >= Tag.Interned) name = this.volume.meta.strings[tag - Tag.Interned];
    else if (tag >= Tag.Latin1) name = tag < Tag.Utf16 ? page.latin1Slice(start, end) : page.ucs2Slice(start, end);
    else if (tag === Tag.Inline || tag === Tag.Chunked) name = contentAt(this.volume, page, offset);
    if (typeof name !== 'string') throw corrupt(page.number, 'a field has no name');
    return name;
  }

  /** The number of children of the container that it is on. A dictionary has two for each field. */
  get childCount(): number {
    const record = this.nameIndexRecord();
    return record === 0 ? this.slotCount : 2 * nameCountAt(this.page.view, record);
  }

  /** The same as `childCount`, except that the gaps in a dictionary with a name index count too. */
  get slotCount(): number {
    const { tag } = this;
    if (tag === Tag.Numbers) return this.packedCount();
    if (tag === Tag.Object) return this.layout.names.length;
    const link = this.childLink;
    if ((link & SPREAD) === 0) return this.argument;
    const top = this.clone();
    if (top.enterList(link)) while (top.hop());
    return top.passed;
  }

  /** Takes one step of a JSON Pointer. `index` is the token as an array index, or -1. */
  toToken(name: string, index: number): boolean {
    const isFound = this.kind === 'array' ? index >= 0 && this.toChild(index) : this.toMember(name);
    // A link that skips a sibling shows only at the end of the list. The root record is in no list.
    if (isFound && (this.owner !== 0 || this.via !== undefined)) this.checkRestOfList();
    return isFound;
  }

  /** Returns false if there is no such field, or if it is not on an object. */
  toMember(name: string): boolean {
    const { tag } = this;
    if (tag === Tag.Object) {
      const position = this.layout.positionOf(name);
      return position >= 0 && this.toField(position);
    }
    return tag === Tag.Dictionary && this.toName(name) >= 0 && this.toValue();
  }

  /** Goes to a field of an `Object` record, by its position in the layout. */
  toField(position: number): true {
    const link = this.childLink;
    if (!((link & SPREAD) === 0 ? this.hopTo(link, position) : this.seek(link, position))) throw miscounted(this.page);
    return true;
  }

  /** Goes to a name in a `Dictionary` record. Returns its slot, or -1. Slots ascend in the order of the fields. */
  toName(name: string): number {
    const { nameIndex } = this;
    if (nameIndex !== undefined) {
      const dictionary = this.clone();
      return nameIndex.find(name, (slot) => this.moveTo(dictionary).toChild(slot) && this.holdsText(name));
    }
    for (let index = 0, more = this.toChild(0); more; more = this.toValue() && this.toNext(), index += 2) {
      if (this.holdsText(name)) return index;
    }
    return -1;
  }

  /** Goes from a name in a dictionary to its value. */
  toValue(): true {
    if (!this.toNext()) throw corrupt(this.page.number, 'a name in a dictionary has no value');
    return true;
  }

  /** Goes to a child of the container that it is on, loading only the runs above it. Gaps count as children. */
  toChild(index: number): boolean {
    if (this.tag === Tag.Numbers) {
      this.lane = index;
      return index < this.packedCount();
    }
    const link = this.childLink;
    return (link & SPREAD) === 0 ? this.hopTo(link, index) : this.seek(link, index);
  }

  /** Goes to the next sibling. */
  toNext(): boolean {
    if (this.lane >= 0) {
      if (++this.lane < packedCountAt(this.page.view, this.offset)) return true;
      if (this.tag === Tag.Numbers) return false;
      this.lane = -1;
    }
    return this.leaveRecord() && (!isSpreadOnly(this.tag) || this.seekFromHere(0));
  }

  /** Whether it is on exactly this string. A short one is compared where it lies. */
  holdsText(text: string): boolean {
    const { tag, page, offset } = this;
    if (tag >= Tag.Interned) return this.volume.meta.strings[tag - Tag.Interned] === text;
    if (tag === Tag.Inline || tag === Tag.Chunked) return contentAt(this.volume, page, offset) === text;
    const { length } = text;
    const isWide = tag >= Tag.Utf16;
    if (tag < Tag.Latin1 || tag - (isWide ? Tag.Utf16 : Tag.Latin1) !== length) return false;
    sizeAt(page, offset);
    const first = offset + HEAD_SIZE;
    for (let index = 0; index < length; index++) {
      const unit = isWide ? page.view.getUint16(first + index * 2, true) : page.view.getUint8(first + index);
      if (unit !== text.charCodeAt(index)) return false;
    }
    return true;
  }

  private nameIndexRecord(): number {
    return this.tag === Tag.Dictionary ? nameIndexOf(this.page, this.offset) : 0;
  }

  /** Goes to the record after this one, leaving the runs that end here. */
  private leaveRecord(): boolean {
    while (!this.hop()) {
      if (this.owner !== 0 || this.via === undefined) return false;
      this.moveTo(this.via);
    }
    return true;
  }

  private get childLink(): number {
    return childLinkAt(this.page.view, checkedContainer(this.page, this.offset));
  }

  private get argument(): number {
    return argumentAt(this.page.view, checkedContainer(this.page, this.offset));
  }

  private packedCount(): number {
    sizeAt(this.page, this.offset);
    return packedCountAt(this.page.view, this.offset);
  }

  /** Goes from a container to the first record of its list. Returns false if the list is empty. */
  private enterList(childLink: number): boolean {
    if (this.tag === Tag.Object) this.expected = this.layout.names.length;
    else this.expected = childLink < SPREAD ? this.argument : -1;
    this.owner = this.offset;
    this.nextPacked = 0;
    this.offset = follow(this.offset, childLink);
    this.runCount = 0;
    this.hops = 0;
    this.passed = 0;
    this.checkLink(childLink);
    return nextOf(childLink) !== 0;
  }

  /** Follows `next` within the block. */
  private hop(): boolean {
    if (this.nextPacked !== 0) return ++this.passed < this.expected && this.unpackNext();
    const { page, offset } = this;
    const head = headAt(page, offset);
    const tag = tagOf(head);
    const isRun = isSpreadOnly(tag);
    if (isRun) sizeAt(page, offset);
    this.passed += isRun ? siblingCountAt(page.view, offset) : 1;
    this.checkLink(head);
    if (nextOf(head) === 0) return false;
    if (++this.hops > MAX_RECORDS_PER_BLOCK) throw corrupt(page.number, 'its links form a cycle');
    this.offset = follow(offset, head);
    return true;
  }

  /** The link that follows the siblings passed so far must be 0 exactly if they are all of the list. */
  private checkLink(link: number): void {
    const { passed, expected, owner, page } = this;
    if (expected >= 0) {
      if (nextOf(link) === 0 ? passed !== expected : passed >= expected) throw miscounted(page);
    } else if (nextOf(link) === 0 && owner !== 0) {
      if (!agreesWithSpreadCount(passed, page.view.getUint16(owner + ARGUMENT_OFFSET, true))) throw miscounted(page);
    }
  }

  /**
   * Does what `hop` would, in one tight loop, for the values and forwards that stand for at most `limit` siblings. A long
   * list consists of little else. It stays on the list's last record. Returns the number of siblings passed.
   */
  private passRecords(limit: number): number {
    const { view } = this.page;
    let { offset, hops } = this;
    let count = 0;
    for (; hops < MAX_RECORDS_PER_BLOCK && offset >= BLOCKS_START && offset <= BLOCKS_END - FORWARD_SIZE; hops++) {
      const head = view.getInt32(offset, true);
      const isForward = tagOf(head) === Tag.Forward;
      if (nextOf(head) === 0 || (!isForward && isSpreadOnly(tagOf(head)))) break;
      const sum = count + (isForward ? view.getUint32(offset + FORWARD_COUNT_OFFSET, true) : 1);
      if (sum > limit) break;
      count = sum;
      offset = follow(offset, head);
    }
    this.offset = offset;
    this.hops = hops;
    this.passed += count;
    if (count > 0 && this.expected >= 0 && this.passed >= this.expected) throw miscounted(this.page);
    return count;
  }

  private checkRestOfList(): void {
    if (this.nextPacked !== 0) return;
    const { offset, hops, passed } = this;
    do this.passRecords(Number.POSITIVE_INFINITY);
    while (this.hop());
    this.offset = offset;
    this.hops = hops;
    this.passed = passed;
  }

  /** In a list that is not spread, each record is one child. */
  private hopTo(childLink: number, index: number): boolean {
    if (!this.enterList(childLink) || index >= this.expected) return false;
    const { page } = this;
    let at = this.offset;
    let head = headAt(page, at);
    for (let passed = 0; passed < index; passed++) {
      if (nextOf(head) === 0) throw miscounted(page);
      at = follow(at, head);
      head = headAt(page, at);
    }
    if ((nextOf(head) === 0) !== (index === this.expected - 1)) throw miscounted(page);
    this.offset = at;
    this.passed = index;
    return true;
  }

  private seek(childLink: number, index: number): boolean {
    return this.enterList(childLink) && this.seekFromHere(index);
  }

  /** Skips `index` siblings, and goes down through the forward that holds the next one. From a gap it goes on. */
  private seekFromHere(index: number): boolean {
    for (let remaining = index; ; ) {
      remaining -= this.passRecords(remaining);
      const { tag, page, offset } = this;
      const isRun = isSpreadOnly(tag);
      if (isRun) sizeAt(page, offset);
      const count = isRun ? siblingCountAt(page.view, offset) : 1;
      if (remaining >= count) {
        remaining -= count;
        if (this.hop()) continue;
        return false;
      }
      if (tag === Tag.Gap) {
        remaining = 0;
        if (this.leaveRecord()) continue;
        return false;
      }
      if (tag === Tag.PackedNumbers) this.lane = remaining;
      if (tag === Tag.PackedValues) this.toPacked(remaining);
      if (tag !== Tag.Forward) return true;
      this.enterRun();
    }
  }

  private enterRun(): void {
    const { page, offset, owner, via } = this;
    const above = owner === 0 && via !== undefined ? forwardHeightAt(via.page.view, via.offset) : undefined;
    const run = runBehind(page, offset, above);
    if (++this.runCount * FORWARD_SIZE > this.volume.heap.fileSize)
      throw corrupt(page.number, 'its forwards share runs');
    this.via = this.clone();
    this.enterBlock(run, siblingCountAt(page.view, offset));
  }

  private enterBlock(run: Address, count: number): void {
    this.page = this.volume.heap.pageAt(run);
    this.block = offsetOf(run);
    expectBlock(this.page, this.block, BlockKind.Run);
    this.offset = this.block + BLOCK_HEADER_SIZE;
    this.owner = 0;
    this.hops = 0;
    this.passed = 0;
    this.expected = count;
    this.nextPacked = 0;
  }

  private unpackNext(): true {
    const { page, offset } = this.via as Cursor;
    const end = offset + VALUES_OFFSET + page.view.getUint16(offset + VALUES_LENGTH_OFFSET, true);
    this.block = unpacker.unpack(page, this.nextPacked, end, this.volume.meta.layouts);
    this.page = unpacker.page;
    this.offset = this.block + BLOCK_HEADER_SIZE;
    this.nextPacked += 1 + page.view.getUint8(this.nextPacked);
    if ((this.nextPacked === end) !== (this.passed === this.expected - 1)) throw miscounted(page);
    return true;
  }
}

function checkedContainer(page: Page, at: number): number {
  if (at > BLOCKS_END - CONTAINER_SIZE) sizeAt(page, at);
  return at;
}

/** The block that a forward leads to. `above` is the height of the forward that led to its list, if one did. */
export function runBehind(page: Page, forward: number, above: number = MAX_FORWARD_HEIGHT): Address {
  sizeAt(page, forward);
  if (forwardHeightAt(page.view, forward) >= above) throw corrupt(page.number, 'its forwards form a cycle');
  return readAddress(page.view, forward + FORWARD_TARGET_OFFSET);
}

/** Moves one cursor over the siblings of a `PackedValues` record. */
export function* packedSiblings(volume: Volume, page: Page, record: number): Generator<Cursor> {
  const sibling = new Cursor(volume);
  sibling.page = page;
  sibling.offset = record;
  yield sibling.toPacked(0);
  for (let index = 1; index < siblingCountAt(page.view, record); index++) if (sibling.toNext()) yield sibling;
}
