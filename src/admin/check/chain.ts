import type { Volume } from '../../../meta/volume.js';
import { type Address, OFFSET_SPAN, offsetOf } from '../../../storage/address.js';
import { BlockKind, blockLengthAt, expectBlock } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import type { Page } from '../../../storage/page.js';
import {
  agreesWithSpreadCount,
  argumentAt,
  CONTENT_OFFSET,
  Content,
  childLinkAt,
  follow,
  forwardHeightAt,
  HEAD_SIZE,
  headAt,
  isContainer,
  isShortObject,
  isSpreadOnly,
  nestingBoundAt,
  nextOf,
  SPREAD,
  siblingCountAt,
  sizeAt,
  Tag,
  tagAt,
  VALUES_NESTING_OFFSET,
} from '../../../storage/record.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { Cursor, packedSiblings, runBehind } from '../../chain/read/cursor.js';
import { contentAt, eachChunk } from '../../chain/records/content.js';
import { NAME_INDEX_WEIGHT, NameIndex, nameCountAt, nameIndexOf } from '../../chain/records/name-index.js';
import { packedNumbersAt } from '../../chain/records/number.js';
import { firstRecordOf, outsideBytesOf, rootRecordOf } from '../../chain/records/root.js';
import type { PageOwnership } from './page-ownership.js';

/** A dictionary's later names are held against this many of its first. */
const MAX_REMEMBERED_NAMES = 1 << 20;

/** What all the lists of one container's children share. */
interface Container {
  readonly tag: number;
  readonly depth: number;
  readonly isSpread: boolean;
  readonly names: Set<string> | undefined;
  readonly indexed: IndexedNames | undefined;
}

/** A name index, and how many of the names that its record counts are still to be found. */
interface IndexedNames {
  readonly index: NameIndex;
  readonly page: number;
  readonly record: number;
  missingCount: number;
}

/** A run that a forward promises. */
interface Run {
  readonly address: Address;
  readonly container: Container;
  readonly firstIndex: number;
  readonly count: number;
  readonly height: number;
  /** The depth that the forwards above it promise no container exceeds. */
  readonly maxDepth: number;
}

/** Verifies chains block by block, building no document. Throws `CORRUPT` at a chain's first flaw. */
export class ChainChecker {
  /** For each byte of a page, the latest visit to a block in which a record took it. */
  private readonly takenInStored = new Float64Array(OFFSET_SPAN);
  private readonly takenInUnpacked = new Float64Array(OFFSET_SPAN);
  private takenIn: Float64Array = this.takenInStored;
  private visit = 0;
  private visitCount = 0;
  /** The record that errors name while its unpacked siblings are checked. */
  private packedRecord: { page: number; at: number } | undefined = undefined;
  private readonly cursor: Cursor;
  private page: Page;
  private blockStart = 0;
  private blockEnd = 0;
  private runs: Run[] = [];
  private nameIndexes: IndexedNames[] = [];
  private maxDepth: number = MAX_DEPTH;
  /** How much of the length that the root states for the other blocks is still to be found. */
  private outsideBytes = 0;

  constructor(
    private readonly volume: Volume,
    private readonly builder: ChainBuilder,
    private readonly ownership: PageOwnership,
  ) {
    this.cursor = new Cursor(volume);
    this.page = volume.pager.header;
  }

  check(oid: number, address: Address): void {
    const page = this.volume.heap.pageAt(address);
    const record = rootRecordOf(page, offsetOf(address), oid);
    this.outsideBytes = outsideBytesOf(page, offsetOf(address));
    this.runs = [];
    this.nameIndexes = [];
    this.takenIn = this.takenInStored;
    this.packedRecord = undefined;
    this.maxDepth = MAX_DEPTH;
    this.enter(address);
    this.value(record, this.take(record), 0);
    for (let run = this.runs.pop(); run !== undefined; run = this.runs.pop()) {
      this.claimOutside(run.address);
      expectBlock(this.volume.heap.pageAt(run.address), offsetOf(run.address), BlockKind.Run);
      this.enter(run.address);
      this.maxDepth = run.maxDepth;
      const count = this.list(this.blockStart, run.container, run.firstIndex, run.height);
      if (count !== run.count) this.refuse(this.blockStart, 'starts a run of another length than its forward says');
    }
    for (const { page, missingCount } of this.nameIndexes) {
      if (missingCount !== 0) throw corrupt(page, 'a name index has another number of names than its dictionary');
    }
    if (this.outsideBytes !== 0) throw corrupt(page.number, `document ${oid} is smaller than its root says`);
    this.ownership.claimBlock(address);
  }

  private enter(address: Address): void {
    this.enterBlock(this.volume.heap.pageAt(address), offsetOf(address));
  }

  private enterBlock(page: Page, block: number): void {
    this.page = page;
    this.blockStart = firstRecordOf(page, block);
    this.blockEnd = block + blockLengthAt(page, block);
    this.visit = ++this.visitCount;
  }

  /** Each block uses up some of the stated length, which ends any walk over blocks that are shared. */
  private claimOutside(address: Address): void {
    this.outsideBytes -= this.volume.heap.lengthOf(address);
    if (this.outsideBytes < 0) throw corrupt(this.page.number, 'a document is larger than its root says');
    this.ownership.claimBlock(address);
  }

  /** Returns the record's tag. No byte is taken twice, which ends any cycle. */
  private take(at: number): number {
    const end = at + sizeAt(this.page, at);
    if (at < this.blockStart || end > this.blockEnd) this.refuse(at, 'lies outside its block');
    for (let offset = at; offset < end; offset++) {
      if (this.takenIn[offset] === this.visit) this.refuse(at, 'is reached twice, or overlaps another');
      this.takenIn[offset] = this.visit;
    }
    return tagAt(this.page.view, at);
  }

  /** Returns the number of siblings that the list stands for. */
  private list(first: number, container: Container, firstIndex: number, height: number | undefined): number {
    const { page } = this;
    let index = firstIndex;
    for (let at = first; ; at = follow(at, page.view.getUint16(at, true))) {
      const tag = this.take(at);
      const count = siblingCountAt(page.view, at);
      const isOutOfPlace = isSpreadOnly(tag) ? !container.isSpread : isShortObject(headAt(page, at));
      if (isOutOfPlace) this.refuse(at, 'is out of place');
      if (tag === Tag.Forward) {
        const address = runBehind(page, at, height);
        this.runs.push({
          address,
          container,
          firstIndex: index,
          count,
          height: forwardHeightAt(page.view, at),
          maxDepth: Math.min(this.maxDepth, container.depth + nestingBoundAt(page.view, at)),
        });
      } else if (tag === Tag.PackedValues) {
        this.packedValues(at, count, container, index);
      } else if (tag === Tag.PackedNumbers && container.tag === Tag.Array) {
        this.value(at, Tag.Numbers, 0);
      } else if (tag === Tag.Gap && container.indexed !== undefined) {
        if (count === 0 || count % 2 !== 0 || index % 2 !== 0) this.refuse(at, 'does not stand for whole fields');
      } else if (height !== undefined || at !== container.indexed?.record) {
        this.value(at, tag, container.depth);
        if (container.names !== undefined && index % 2 === 0) this.name(at, index, container.names, container.indexed);
      }
      index += count;
      if (nextOf(page.view.getUint16(at, true)) === 0) return index - firstIndex;
    }
  }

  /** Each sibling is unpacked, and checked like a run of one. */
  private packedValues(record: number, count: number, container: Container, firstIndex: number): void {
    const { page, blockStart, blockEnd, maxDepth, takenIn, visit } = this;
    if (count === 0) this.refuse(record, 'holds no value');
    this.maxDepth = Math.min(maxDepth, container.depth + page.bytes[record + VALUES_NESTING_OFFSET]);
    this.takenIn = this.takenInUnpacked;
    this.packedRecord = { page: page.number, at: record };
    for (const sibling of packedSiblings(this.volume, page, record)) {
      this.enterBlock(sibling.page, sibling.block);
      this.list(sibling.offset, container, firstIndex + sibling.position, 0);
    }
    Object.assign(this, { page, blockStart, blockEnd, maxDepth, takenIn, visit, packedRecord: undefined });
  }

  private value(at: number, tag: number, depth: number): void {
    const { page, volume } = this;
    if (isContainer(tag)) {
      this.container(at, tag, depth + 1);
    } else if (tag === Tag.Chunked || tag === Tag.Inline) {
      if (tag === Tag.Chunked) eachChunk(volume.heap, page, at, (chunk) => this.claimOutside(chunk));
      const content = page.bytes[at + CONTENT_OFFSET];
      // Any bytes are text or bytes. Only the other kinds of content can be malformed.
      if (content < Content.Latin1 || content > Content.Bytes) contentAt(volume, page, at);
    } else if (!this.isScalar(at, tag)) {
      this.refuse(at, 'holds no valid value');
    }
  }

  private isScalar(at: number, tag: number): boolean {
    const { view } = this.page;
    if (tag >= Tag.Interned) return tag - Tag.Interned < this.volume.meta.strings.length;
    if (tag === Tag.Double) return Number.isFinite(view.getFloat64(at + HEAD_SIZE, true));
    if (tag === Tag.Date) return !Number.isNaN(new Date(view.getFloat64(at + HEAD_SIZE, true)).getTime());
    if (tag === Tag.Numbers) return packedNumbersAt(view, at).every(Number.isFinite);
    return !isSpreadOnly(tag);
  }

  private container(at: number, tag: number, depth: number): void {
    if (depth > this.maxDepth) this.refuse(at, 'is nested too deeply');
    const link = childLinkAt(this.page.view, at);
    const argument = argumentAt(this.page.view, at);
    const isSpread = (link & SPREAD) !== 0;
    const names = tag === Tag.Dictionary ? new Set<string>() : undefined;
    const container = { tag, depth, isSpread, names, indexed: names && this.nameIndex(at) };
    const count = nextOf(link) === 0 ? 0 : this.list(follow(at, link), container, 0, undefined);
    const isRight =
      tag === Tag.Object
        ? count === this.volume.meta.layouts[argument]?.names.length
        : (isSpread ? agreesWithSpreadCount(count, argument) : argument === count) &&
          (tag === Tag.Array || count % 2 === 0);
    if (!isRight) this.refuse(at, 'has another number of children than it says');
  }

  private nameIndex(dictionary: number): IndexedNames | undefined {
    const { page } = this;
    const record = nameIndexOf(page, dictionary);
    if (record === 0) return undefined;
    const index = new NameIndex(this.volume, page.view, record);
    index.tree.verify((number) => this.ownership.claimPage(number));
    const missingCount = nameCountAt(page.view, record);
    if (index.tree.count() !== missingCount) this.refuse(record, 'counts another number of names than its tree has');
    this.outsideBytes -= NAME_INDEX_WEIGHT;
    const indexed = { index, page: page.number, record, missingCount };
    this.nameIndexes.push(indexed);
    return indexed;
  }

  private name(at: number, slot: number, names: Set<string>, indexed: IndexedNames | undefined): void {
    const { cursor } = this;
    cursor.page = this.page;
    cursor.offset = at;
    cursor.owner = at;
    const name = cursor.kind === 'scalar' ? buildObject(this.builder, cursor) : undefined;
    if (typeof name !== 'string' || names.has(name)) this.refuse(at, 'is no name, or repeats one');
    if (names.size < MAX_REMEMBERED_NAMES) names.add(name);
    if (indexed === undefined) return;
    if (!indexed.index.has(name, slot)) this.refuse(at, 'is a name that its name index lacks');
    indexed.missingCount--;
  }

  private refuse(at: number, problem: string): never {
    const place = this.packedRecord ?? { page: this.page.number, at };
    throw corrupt(place.page, `the record at ${place.at} ${problem}`);
  }
}
