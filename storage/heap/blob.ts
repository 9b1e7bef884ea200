import { corrupt, PagechainError } from '../errors.js';
import { PAGE_HEADER_SIZE, PAGE_SIZE, type Page, PageKind } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';

const NEXT_PAGE_OFFSET = PAGE_HEADER_SIZE;
const CONTENT_OFFSET = NEXT_PAGE_OFFSET + 4;
const CONTENT_SIZE = PAGE_SIZE - CONTENT_OFFSET;

/** Bytes in linked meta pages. Every document depends on them, so they are stored twice, in separate pages. */
export interface Blob {
  /** The first page of each copy. */
  readonly copies: readonly [number, number];
  readonly byteLength: number;
}

export const EMPTY_BLOB: Blob = { copies: [0, 0], byteLength: 0 };

/** A stored blob is the first pages of its copies, and then its length: three 32-bit numbers. */
export const BLOB_LENGTH_OFFSET = 8;

export function blobAt(view: DataView, at: number): Blob {
  return {
    copies: [view.getUint32(at, true), view.getUint32(at + 4, true)],
    byteLength: view.getUint32(at + BLOB_LENGTH_OFFSET, true),
  };
}

export function setBlobAt(view: DataView, at: number, { copies, byteLength }: Blob): void {
  view.setUint32(at, copies[0], true);
  view.setUint32(at + 4, copies[1], true);
  view.setUint32(at + BLOB_LENGTH_OFFSET, byteLength, true);
}

export function nextPageOf(page: Page): number {
  return page.view.getUint32(NEXT_PAGE_OFFSET, true);
}

export function contentOf(page: Page): Buffer {
  return page.bytes.subarray(CONTENT_OFFSET);
}

export class Blobs {
  constructor(
    private readonly pager: Pager,
    private readonly space: SpaceMap,
  ) {}

  /** Returns the bytes from `start` on. If the first copy is damaged, the second one is read. */
  read({ copies, byteLength }: Blob, start = 0): Buffer {
    try {
      return this.readCopy(copies[0], byteLength, start);
    } catch (error) {
      if (!(error instanceof PagechainError) || error.code !== 'CORRUPT') throw error;
      return this.readCopy(copies[1], byteLength, start);
    }
  }

  readCopy(firstPage: number, byteLength: number, start = 0): Buffer {
    const skippedPages = Math.floor(start / CONTENT_SIZE);
    const pages = this.pagesOf(firstPage, byteLength).slice(skippedPages);
    const contents = pages.map((number) => contentOf(this.pager.read(number, PageKind.Meta)));
    return Buffer.concat(contents, byteLength - skippedPages * CONTENT_SIZE).subarray(start % CONTENT_SIZE);
  }

  append({ copies, byteLength }: Blob, bytes: Buffer): Blob {
    const [first, second] = copies.map((firstPage) => this.appendToCopy(firstPage, byteLength, bytes));
    return { copies: [first, second], byteLength: byteLength + bytes.length };
  }

  free({ copies, byteLength }: Blob): void {
    for (const number of copies.flatMap((firstPage) => this.pagesOf(firstPage, byteLength))) {
      this.space.freePage(number);
    }
  }

  pagesOf(firstPage: number, byteLength: number): number[] {
    const count = Math.ceil(byteLength / CONTENT_SIZE);
    if (count > this.pager.pageCount) throw corrupt(firstPage, 'what starts in it is longer than the file');
    const pages: number[] = [];
    for (let number = firstPage; pages.length < count; ) {
      pages.push(number);
      number = nextPageOf(this.pager.read(number, PageKind.Meta));
    }
    return pages;
  }

  private appendToCopy(firstPage: number, byteLength: number, bytes: Buffer): number {
    const pages = this.pagesOf(firstPage, byteLength);
    for (let written = 0; written < bytes.length; ) {
      const used = (byteLength + written) % CONTENT_SIZE;
      if (used === 0) {
        const { number } = this.space.allocatePage(PageKind.Meta);
        const last = pages.at(-1);
        if (last !== undefined) this.pager.write(last, PageKind.Meta).view.setUint32(NEXT_PAGE_OFFSET, number, true);
        pages.push(number);
      }
      written += bytes.copy(
        this.pager.write(pages[pages.length - 1], PageKind.Meta).bytes,
        CONTENT_OFFSET + used,
        written,
      );
    }
    return pages[0];
  }
}
