import type { Layout } from '../../../meta/layout.js';
import type { Volume } from '../../../meta/volume.js';
import { type Address, addressOf, offsetOf, readAddress } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BLOCKS_END, BlockKind, expectBlock } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import type { Page } from '../../../storage/page.js';
import {
  ARGUMENT_OFFSET,
  agreesWithSpreadCount,
  CHILD_OFFSET,
  CONTAINER_SIZE,
  FORWARD_HEIGHT_OFFSET,
  FORWARD_SIZE,
  FORWARD_TARGET_OFFSET,
  follow,
  HEAD_SIZE,
  headAt,
  MAX_FORWARD_HEIGHT,
  MAX_RECORDS_PER_BLOCK,
  miscounted,
  nextOf,
  SPREAD,
  siblingCountAt,
  sizeAt,
  Tag,
  tagOf,
} from '../../../storage/record.js';
import type { NodeKind } from '../../pointer/tree.js';
import { contentAt } from '../records/content.js';
import { packedCountAt } from '../records/number.js';
import { rootRecordOf } from '../records/root.js';

/** Where a list of siblings lies, and the way back to the document's root. */
export interface ListPlace {
  readonly page: Page;
  readonly block: number;
  /** The container in this block whose list it is, or 0 for the block's own list. */
  readonly owner: number;
  /** The forwarding record that leads to this block, or `undefined` in the root block. */
  readonly via: Cursor | undefined;
}

/**
 * A position on one value of a stored document. It moves by following links, and allocates only to cross a forward.
 * After a move that returned false its position is undefined. An edit of its document invalidates it.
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
    return this;
  }

  clone(): Cursor {
    return new Cursor(this.volume).moveTo(this);
  }

  get blockAddress(): Address {
    return addressOf(this.page.number, this.block);
  }

  /** On a number of a packed record, this is that record's tag. */
  get tag(): number {
    return tagOf(headAt(this.page, this.offset));
  }

  get kind(): NodeKind {
    const { tag } = this;
    if (tag === Tag.Object || tag === Tag.Dictionary) return 'object';
    return tag === Tag.Array || (tag === Tag.Numbers && this.lane < 0) ? 'array' : 'scalar';
  }

  /** Of the `Object` record that it is on. */
  get layout(): Layout {
    const layout = this.volume.meta.layouts[this.containerField(ARGUMENT_OFFSET)];
    if (layout === undefined) throw corrupt(this.page.number, `the object at ${this.offset} has an unknown layout`);
    return layout;
  }

  /** The number of children of the container that it is on. A dictionary has two for each member. */
  get childCount(): number {
    const { tag } = this;
    if (tag === Tag.Numbers) return this.packedCount();
    if (tag === Tag.Object) return this.layout.names.length;
    const link = this.containerField(CHILD_OFFSET);
    if ((link & SPREAD) === 0) return this.containerField(ARGUMENT_OFFSET);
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

  /** False where it is on no object, too. */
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
    const link = this.containerField(CHILD_OFFSET);
    if (!((link & SPREAD) === 0 ? this.hopTo(link, position) : this.seek(link, position))) throw miscounted(this.page);
    return true;
  }

  /** Goes to a name in a `Dictionary` record. Returns its index among the children, or -1. */
  toName(name: string): number {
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

  /** Goes to a child of the container that it is on, loading no run but the one that holds it. */
  toChild(index: number): boolean {
    if (this.tag === Tag.Numbers) {
      this.lane = index;
      return index < this.packedCount();
    }
    const link = this.containerField(CHILD_OFFSET);
    return (link & SPREAD) === 0 ? this.hopTo(link, index) : this.seek(link, index);
  }

  /** Goes to the next sibling. */
  toNext(): boolean {
    if (this.lane >= 0) {
      if (++this.lane < packedCountAt(this.page.view, this.offset)) return true;
      if (this.tag === Tag.Numbers) return false;
      this.lane = -1;
    }
    while (!this.hop()) {
      if (this.owner !== 0 || this.via === undefined) return false;
      this.moveTo(this.via);
    }
    const { tag } = this;
    return tag === Tag.Forward || tag === Tag.PackedNumbers ? this.seekFromHere(0) : true;
  }

  /** Whether it is on exactly this string. A short one is compared where it lies. */
  holdsText(text: string): boolean {
    const { tag, page, offset } = this;
    if (tag >= Tag.Interned) return this.volume.meta.strings[tag - Tag.Interned] === text;
    if (tag === Tag.Inline || tag === Tag.Chunked) return contentAt(this.volume.heap, page, offset) === text;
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

  private containerField(fieldOffset: number): number {
    if (this.offset > BLOCKS_END - CONTAINER_SIZE) throw corrupt(this.page.number, 'a container lies past its end');
    return this.page.view.getUint16(this.offset + fieldOffset, true);
  }

  private packedCount(): number {
    sizeAt(this.page, this.offset);
    return packedCountAt(this.page.view, this.offset);
  }

  /** Goes from a container to the first record of its list. Returns false if the list is empty. */
  private enterList(childLink: number): boolean {
    if (this.tag === Tag.Object) this.expected = this.layout.names.length;
    else this.expected = childLink < SPREAD ? this.containerField(ARGUMENT_OFFSET) : -1;
    this.owner = this.offset;
    this.offset = follow(this.offset, childLink);
    this.runCount = 0;
    this.hops = 0;
    this.passed = 0;
    this.checkLink(childLink);
    return nextOf(childLink) !== 0;
  }

  /** Follows `next` within the block. */
  private hop(): boolean {
    const { page, offset } = this;
    const head = headAt(page, offset);
    const tag = tagOf(head);
    const isRun = tag === Tag.Forward || tag === Tag.PackedNumbers;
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

  private checkRestOfList(): void {
    const { offset, hops, passed } = this;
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

  /** Skips `index` siblings, and goes down through the forward that holds the next one. */
  private seekFromHere(index: number): boolean {
    for (let remaining = index; ; ) {
      const { tag, page, offset } = this;
      const isRun = tag === Tag.Forward || tag === Tag.PackedNumbers;
      if (isRun) sizeAt(page, offset);
      const count = isRun ? siblingCountAt(page.view, offset) : 1;
      if (remaining >= count) {
        remaining -= count;
        if (this.hop()) continue;
        return false;
      }
      if (tag === Tag.PackedNumbers) this.lane = remaining;
      if (tag !== Tag.Forward) return true;
      this.enterRun();
    }
  }

  private enterRun(): void {
    const { page, offset, owner, via } = this;
    const above = owner === 0 && via !== undefined ? via.page.bytes[via.offset + FORWARD_HEIGHT_OFFSET] : undefined;
    const run = runBehind(page, offset, above);
    if (++this.runCount * FORWARD_SIZE > this.volume.heap.fileSize)
      throw corrupt(page.number, 'its forwards share runs');
    this.via = this.clone();
    this.page = this.volume.heap.pageAt(run);
    this.block = offsetOf(run);
    expectBlock(this.page, this.block, BlockKind.Run);
    this.offset = this.block + BLOCK_HEADER_SIZE;
    this.owner = 0;
    this.hops = 0;
    this.passed = 0;
    this.expected = siblingCountAt(page.view, offset);
  }
}

/** The block that a forward leads to. `above` is the height of the forward that led to its list, if one did. */
export function runBehind(page: Page, forward: number, above: number = MAX_FORWARD_HEIGHT): Address {
  if (page.bytes[forward + FORWARD_HEIGHT_OFFSET] >= above) throw corrupt(page.number, 'its forwards form a cycle');
  return readAddress(page.view, forward + FORWARD_TARGET_OFFSET);
}
