import { corrupt } from '../errors.js';
import { PAGE_HEADER_SIZE, PAGE_SIZE, type Page, PageKind } from '../page.js';
import { Header } from './header.js';
import type { Pager } from './pager.js';

/** The least size of the largest hole in a data page of each room class. Class 0 offers nothing. */
const LEAST_ROOM = [0, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 6144];
/** The class of a page that is wholly free. */
export const FREE_CLASS = LEAST_ROOM.length;

/** Each map page holds one class byte for itself and for each page up to the next map page. */
const PAGES_PER_MAP = PAGE_SIZE - PAGE_HEADER_SIZE;
const FIRST_MAP_PAGE = 1;

// For each class the header has the number of its pages, and a page number below which there is none.
const CLASS_SIZE = 8;
const COUNT_OFFSET = 0;
const LOWEST_OFFSET = 4;

export function roomClassOf(largestHole: number): number {
  return LEAST_ROOM.findLastIndex((least) => least <= largestHole);
}

export function mapPageOf(pageNumber: number): number {
  return pageNumber - ((pageNumber - FIRST_MAP_PAGE) % PAGES_PER_MAP);
}

/** The free-space map: hands out whole pages, and knows which data pages have room. Low pages are used first. */
export class SpaceMap {
  private readonly header: DataView;

  constructor(private readonly pager: Pager) {
    this.header = pager.header.view;
  }

  allocatePage(kind: PageKind): Page {
    const free = this.lowestOf(FREE_CLASS);
    if (free !== 0) {
      this.setClass(free, 0);
      return this.pager.create(free, kind);
    }
    let number = this.pager.pageCount;
    if (mapPageOf(number) === number) this.pager.create(number++, PageKind.SpaceMap);
    this.header.setUint32(Header.PageCount, number + 1, true);
    return this.pager.create(number, kind);
  }

  /** Blanks the page too, so that deleted data does not linger. */
  freePage(number: number): void {
    this.pager.create(number, PageKind.Free);
    this.setClass(number, FREE_CLASS);
  }

  /** A data page with the smallest hole that surely holds `byteLength`, or 0. */
  findRoom(byteLength: number): number {
    for (let roomClass = roomClassOf(byteLength - 1) + 1; roomClass < FREE_CLASS; roomClass++) {
      const number = this.lowestOf(roomClass);
      if (number !== 0) return number;
    }
    return 0;
  }

  classOf(number: number): number {
    const map = mapPageOf(number);
    return this.pager.read(map, PageKind.SpaceMap).bytes[PAGE_HEADER_SIZE + number - map];
  }

  setClass(number: number, roomClass: number): void {
    const before = this.classOf(number);
    if (before === roomClass) return;
    const map = mapPageOf(number);
    if (before > FREE_CLASS) throw corrupt(map, `it gives page ${number} an unknown class`);
    this.pager.write(map, PageKind.SpaceMap).bytes[PAGE_HEADER_SIZE + number - map] = roomClass;
    if (before !== 0) this.header.setUint32(fieldOf(before, COUNT_OFFSET), this.countOf(before) - 1, true);
    if (roomClass === 0) return;
    const count = this.countOf(roomClass);
    this.header.setUint32(fieldOf(roomClass, COUNT_OFFSET), count + 1, true);
    if (count === 0 || number < this.searchStartOf(roomClass)) {
      this.header.setUint32(fieldOf(roomClass, LOWEST_OFFSET), number, true);
    }
  }

  countOf(roomClass: number): number {
    return this.header.getUint32(fieldOf(roomClass, COUNT_OFFSET), true);
  }

  searchStartOf(roomClass: number): number {
    return this.header.getUint32(fieldOf(roomClass, LOWEST_OFFSET), true);
  }

  private lowestOf(roomClass: number): number {
    if (this.countOf(roomClass) === 0) return 0;
    let start = this.searchStartOf(roomClass);
    for (let map = mapPageOf(start); map < this.pager.pageCount; map += PAGES_PER_MAP, start = map) {
      const at = this.pager.read(map, PageKind.SpaceMap).bytes.indexOf(roomClass, PAGE_HEADER_SIZE + start - map);
      if (at < 0) continue;
      const number = map + at - PAGE_HEADER_SIZE;
      this.header.setUint32(fieldOf(roomClass, LOWEST_OFFSET), number, true);
      return number;
    }
    throw corrupt(FIRST_MAP_PAGE, 'the free-space map disagrees with the header');
  }
}

function fieldOf(roomClass: number, offset: number): number {
  return Header.RoomClasses + roomClass * CLASS_SIZE + offset;
}
