import type { CollectionEntry } from '../../../meta/catalog-entry.js';
import type { Volume } from '../../../meta/volume.js';
import { type Address, addressOf, OFFSET_SPAN, offsetOf, pageOf } from '../../../storage/address.js';
import { BLOCKS_END, BLOCKS_START, blockKindAt, blockLengthAt } from '../../../storage/block.js';
import { Directory } from '../../../storage/directory/directory.js';
import { capacityOf, entryAt, OIDS_PER_LEAF, OIDS_PER_PAIR } from '../../../storage/directory/leaf.js';
import { CHILDREN_PER_BRANCH, childAt, SPANS } from '../../../storage/directory/radix.js';
import { isDamage } from '../../../storage/errors.js';
import { PageKind } from '../../../storage/page.js';
import { HEADER_PAGE } from '../../../storage/pager/header.js';
import { headAt, nextOf } from '../../../storage/record.js';
import { firstRecordOf, isRootKind, stampOf } from '../../chain/records/root.js';
import { type DirectoryVisitor, walkDirectory, walkRadix } from '../check/directory.js';
import { type Gap, placementsFor } from './gaps.js';

/** A document's root, and where the document belongs as far as that can be told. */
export interface Trace {
  readonly collection: string;
  /** `undefined` where only the stamp is known. */
  readonly oid: number | undefined;
  readonly stamp: number;
  readonly address: Address;
}

export const LOST_AND_FOUND = 'lost+found';

/** No two roots start in the same four bytes. */
const MARK_BYTES_PER_PAGE = OFFSET_SPAN / 4 / 8;

/** What `read` gives, or `undefined` where damage stops it. */
function unlessDamaged<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
}

function isLeafKind(kind: number): boolean {
  return kind === PageKind.DirectoryLeaf || kind === PageKind.DirectoryPair;
}

/** Finds each document of a damaged file once: through its directory, a stray piece of that, or its stamp alone. */
export class Tracer {
  /** For each collection, an oid above all that it is known to have given out. */
  readonly nextOids = new Map<string, number>();
  private readonly gaps: Gap[] = [];
  private readonly walkedPages = new Set<number>();
  /** Walks to repeat, to mark the roots that they reach. A file with whole directories needs no marks. */
  private readonly walks: ((visitor: DirectoryVisitor) => void)[] = [];
  private strayTreeCount = 0;

  constructor(
    private readonly volume: Volume,
    private readonly found: (trace: Trace) => void,
  ) {}

  /** Returns the number of documents that the collection should have, or `undefined` where its head is lost. */
  followDirectory({ name, directory: head }: CollectionEntry, headerIsRebuilt: boolean): number | undefined {
    const { volume } = this;
    const directory = new Directory(volume.pager, volume.space, head);
    const count = unlessDamaged(() => {
      if (headerIsRebuilt && pageOf(head) === HEADER_PAGE && !this.isBelievable(directory)) return undefined;
      this.follow(name, directory.tailStart, (visitor) => walkDirectory(volume, directory, visitor));
      this.noteNextOid(name, directory.nextOid);
      return directory.count;
    });
    if (count === undefined) this.gaps.push({ collection: name, first: 1, end: Number.POSITIVE_INFINITY });
    return count;
  }

  /** `kinds` has the kind of each readable page. */
  followStrays(kinds: Uint8Array, catalogIsLost: boolean): void {
    if (this.gaps.length === 0 && !catalogIsLost) return;
    for (const number of this.strayTops(kinds)) this.followStrayTree(number, kinds[number] === PageKind.DirectoryPair);
    for (const gap of this.gaps.filter(({ end }) => end === Number.POSITIVE_INFINITY)) {
      // The lost head held the newest oids, which come right after those of the tree.
      gap.first = this.nextOids.get(gap.collection) ?? 1;
      gap.end = gap.first + OIDS_PER_LEAF;
      this.noteNextOid(gap.collection, gap.end);
    }
    const isReached = this.markReached(kinds.length);
    kinds.forEach((kind, number) => {
      if (kind === PageKind.Data) unlessDamaged(() => this.followStrayRoots(number, isReached));
    });
  }

  private follow(collection: string, endOid: number, walk: (visitor: DirectoryVisitor) => void): void {
    walk({
      page: (number, first, end, walkPage) => {
        const isWalked = !this.walkedPages.has(number) && unlessDamaged(() => this.walkOnce(number, walkPage));
        if (!isWalked) this.gaps.push({ collection, first, end: Math.min(end, endOid) });
      },
      document: (oid, address) => {
        this.noteNextOid(collection, oid + 1);
        this.found({ collection, oid, stamp: stampOf(oid), address });
      },
    });
    this.walks.push(walk);
  }

  private walkOnce(number: number, walkPage: () => void): true {
    this.walkedPages.add(number);
    walkPage();
    return true;
  }

  private noteNextOid(collection: string, nextOid: number): void {
    if (!((this.nextOids.get(collection) ?? 0) >= nextOid)) this.nextOids.set(collection, nextOid);
  }

  /** A head that no checksum vouches for must agree with its tree and with the stamp of every root. */
  private isBelievable(directory: Directory): boolean {
    let count = 0;
    let previous = 0;
    let agrees = true;
    walkDirectory(this.volume, directory, {
      page: (_number, _first, _end, walk) => walk(),
      document: (oid, address) => {
        const isInTail = oid >= directory.tailStart;
        agrees &&= oid > previous && directory.find(oid) === address;
        if (isInTail) agrees &&= oid - previous < OFFSET_SPAN && this.stampAt(address) === stampOf(oid);
        previous = oid;
        count++;
      },
    });
    return agrees && count === directory.count;
  }

  private stampAt(address: Address): number | undefined {
    return unlessDamaged(() => {
      const page = this.volume.heap.pageAt(address);
      const block = offsetOf(address);
      return isRootKind(blockKindAt(page, block)) ? nextOf(headAt(page, firstRecordOf(page, block))) : undefined;
    });
  }

  /** The directory pages that no other leads to. */
  private strayTops(kinds: Uint8Array): Set<number> {
    const tops = new Set<number>();
    kinds.forEach((kind, number) => {
      const isDirectory = isLeafKind(kind) || kind === PageKind.DirectoryBranch;
      if (isDirectory && !this.walkedPages.has(number)) tops.add(number);
    });
    for (const number of [...tops].filter((stray) => kinds[stray] === PageKind.DirectoryBranch)) {
      const branch = this.volume.pager.readAny(number);
      for (let index = 0; index < CHILDREN_PER_BRANCH; index++) tops.delete(childAt(branch, index));
    }
    return tops;
  }

  private followStrayTree(number: number, isPair: boolean): void {
    const sample = this.sampleUnder(number, new Set());
    if (sample === undefined || sample.level >= SPANS.length) return;
    const { level, index, stamp } = sample;
    const span = isPair ? OIDS_PER_PAIR : SPANS[level];
    const places = placementsFor(this.gaps, span, index, stamp);
    const isWholeTree = stampOf(index) === stamp && places.every(({ first }) => first === 0);
    if (places.length !== 1 && !isWholeTree) return;
    const collection = places.length === 1 ? places[0].gap.collection : `${LOST_AND_FOUND} ${++this.strayTreeCount}`;
    const first = places[0]?.first ?? 0;
    this.follow(collection, first + span, (visitor) => walkRadix(this.volume, number, level, first, visitor, isPair));
  }

  /** One entry under a directory page that leads to a readable root. */
  private sampleUnder(number: number, seen: Set<number>): { level: number; index: number; stamp: number } | undefined {
    if (number === HEADER_PAGE || seen.has(number)) return undefined;
    seen.add(number);
    const page = unlessDamaged(() => this.volume.pager.readAny(number));
    for (let index = 0; page !== undefined && isLeafKind(page.kind) && index < capacityOf(page); index++) {
      const stamp = entryAt(page, index) === 0 ? undefined : this.stampAt(entryAt(page, index));
      if (stamp !== undefined) return { level: 0, index, stamp };
    }
    for (let index = 0; page?.kind === PageKind.DirectoryBranch && index < CHILDREN_PER_BRANCH; index++) {
      const below = this.sampleUnder(childAt(page, index), seen);
      if (below) return { level: below.level + 1, index: index * SPANS[below.level] + below.index, stamp: below.stamp };
    }
    return undefined;
  }

  private markReached(pageCount: number): (address: Address) => boolean {
    const marks = new Uint8Array(pageCount * MARK_BYTES_PER_PAGE);
    const byteOf = (address: Address): number => Math.floor(address / 32);
    const bitOf = (address: Address): number => 1 << ((offsetOf(address) >>> 2) & 7);
    for (const walk of this.walks) {
      walk({
        page: (number, _first, _end, walkPage) => this.walkedPages.delete(number) && unlessDamaged(walkPage),
        document: (_oid, address) => {
          marks[byteOf(address)] |= bitOf(address);
        },
      });
    }
    return (address) => (marks[byteOf(address)] & bitOf(address)) !== 0;
  }

  private followStrayRoots(number: number, isReached: (address: Address) => boolean): void {
    const page = this.volume.pager.read(number, PageKind.Data);
    for (let block = BLOCKS_START; block < BLOCKS_END; block += blockLengthAt(page, block)) {
      const address = addressOf(number, block);
      const stamp = isReached(address) ? undefined : this.stampAt(address);
      if (stamp === undefined) continue;
      const places = placementsFor(this.gaps, 1, 0, stamp);
      if (places.length === 1)
        this.found({ collection: places[0].gap.collection, oid: places[0].first, stamp, address });
      else this.found({ collection: LOST_AND_FOUND, oid: undefined, stamp, address });
    }
  }
}
