// The heap allocates blocks of any length up to a page, inside data pages. All records of documents lie in its blocks.
// `block.ts` has the layout of a data page, and `space-map.ts` knows which pages have room.
//
// A data page is in one of these states:
// - Filling: it is the fill page, which the header names. New blocks go there first. The space map lists it as having
//   no room, so a series of inserts does not touch the map.
// - Listed: the space map has the size class of its largest hole. It can become the fill page again.
// - Free: its last block was released, so it is blank and can become a page of any kind.
//
// Invariants:
// - Blocks and holes cover a data page without gaps, and no two holes touch.
// - A block never moves by itself. Its address changes only through `reallocate`, whose caller updates the one link to it.
// - A released block is blanked, so deleted data does not stay in the page.
// - Any call may spill dirty pages to the store. A caller must not hold a writable page across one.
import { type Address, addressOf, offsetOf, pageOf } from '../address.js';
import {
  type BlockKind,
  blockLengthAt,
  carveBlock,
  findHole,
  formatBlocks,
  growBlock,
  largestHole,
  MAX_BLOCK_LENGTH,
  releaseBlock,
} from '../block.js';
import { corrupt } from '../errors.js';
import { PAGE_SIZE, type Page, PageKind } from '../page.js';
import { Header } from '../pager/header.js';
import type { Pager } from '../pager/pager.js';
import { roomClassOf, type SpaceMap } from '../pager/space-map.js';

export class Heap {
  constructor(
    private readonly pager: Pager,
    private readonly space: SpaceMap,
  ) {}

  get fillPage(): number {
    return this.pager.header.view.getUint32(Header.FillPage, true);
  }

  get fileSize(): number {
    return this.pager.pageCount * PAGE_SIZE;
  }

  /** The longest block that the fill page can still take. */
  room(): number {
    return this.fillPage === 0 ? 0 : largestHole(this.pageAt(addressOf(this.fillPage, 0)));
  }

  pageAt(address: Address): Page {
    return this.pager.read(pageOf(address), PageKind.Data);
  }

  writablePageAt(address: Address): Page {
    return this.pager.write(pageOf(address), PageKind.Data);
  }

  /** The page, for a change of `length` bytes at the offset `start` and of no others. */
  writableBytesAt(address: Address, start: number, length: number): Page {
    return this.pager.writeBytes(pageOf(address), PageKind.Data, start, start + length);
  }

  lengthOf(address: Address): number {
    return blockLengthAt(this.pageAt(address), offsetOf(address));
  }

  /** `length` counts the block's header. The block may come out up to three bytes longer. */
  allocate(length: number, kind: BlockKind): Address {
    this.pager.spillIfFull();
    let number = this.fillPage;
    let link = number === 0 ? 0 : findHole(this.pager.read(number, PageKind.Data), length);
    if (link === 0) {
      number = this.moveFillPage(length);
      link = findHole(this.pager.read(number, PageKind.Data), length);
      if (link === 0) throw corrupt(number, 'it has less room than the free-space map says');
    }
    return addressOf(number, carveBlock(this.pager.write(number, PageKind.Data), link, length, kind));
  }

  /** A block in exchange for the one at `address`, in the same page if it fits there. The content is not kept. */
  reallocate(address: Address, length: number, kind: BlockKind): Address {
    const page = this.release(address);
    const link = findHole(page, length);
    const block = link === 0 ? 0 : carveBlock(page, link, length, kind);
    this.classify(page);
    return block === 0 ? this.allocate(length, kind) : addressOf(page.number, block);
  }

  /** Lengthens a block where it lies, if it can. */
  grow(address: Address, extra: number): boolean {
    const page = this.writablePageAt(address);
    const grew = growBlock(page, offsetOf(address), extra);
    if (grew) this.classify(page);
    return grew;
  }

  free(address: Address): void {
    this.classify(this.release(address));
  }

  private release(address: Address): Page {
    this.pager.spillIfFull();
    const page = this.writablePageAt(address);
    releaseBlock(page, offsetOf(address));
    return page;
  }

  private classify(page: Page): void {
    if (page.number === this.fillPage) return;
    const room = largestHole(page);
    if (room === MAX_BLOCK_LENGTH) this.space.freePage(page.number);
    else this.space.setClass(page.number, roomClassOf(room));
  }

  private moveFillPage(length: number): number {
    const left = this.fillPage;
    let number = this.space.findRoom(length);
    if (number === 0) {
      const page = this.space.allocatePage(PageKind.Data);
      formatBlocks(page);
      number = page.number;
    }
    this.space.setClass(number, 0);
    this.pager.header.view.setUint32(Header.FillPage, number, true);
    if (left !== 0) this.classify(this.pager.read(left, PageKind.Data));
    return number;
  }
}
