import { CHECKS_INVARIANTS, invariant } from '../invariants.js';
import { PAGE_SIZE, type Page } from '../page.js';
import type { StoredPage } from '../stores/page-store.js';

const SPARE_IMAGES = 16;
/** The cache's budget does not count patches, so there are never more than this. */
const MAX_PATCHES = 64;

interface Image {
  readonly page: Page;
  readonly bytes: Buffer;
  /** The page's `changedUnder` when the image was taken. */
  readonly changedUnder: number;
}

/** A few bytes of a page, as they were before a change. */
interface Patch {
  readonly page: Page;
  readonly start: number;
  readonly bytes: readonly number[];
  readonly changedUnder: number;
}

interface Savepoint {
  readonly id: number;
  readonly header: Buffer;
  /** The dirty pages beyond this count were clean when it began: undoing them is forgetting them. */
  readonly dirtyCount: number;
  /** The pages that were dirty already, as they were when it began. */
  images: Image[];
  /** What changed in such pages before they had an image, oldest first. */
  patches: Patch[];
}

/** The changes of a write transaction that are still in memory, and how to undo them. The transaction is savepoint 0. */
export class Journal {
  dirty: Page[] = [];
  /** The innermost savepoint. A page that was changed under it needs no more bookkeeping. */
  currentId = -1;
  /** How many savepoints, from the outermost, the store holds since a spill. Only the store can undo those. */
  storedCount = 0;
  imageCount = 0;
  private readonly savepoints: Savepoint[] = [];
  private readonly spares: Buffer[] = [];
  private lastId = 0;
  private patchCount = 0;

  constructor(private readonly header: Page) {}

  get depth(): number {
    return this.savepoints.length;
  }

  open(): void {
    this.currentId = ++this.lastId;
    const header = this.copyOf(this.header);
    this.savepoints.push({ id: this.currentId, header, dirtyCount: this.dirty.length, images: [], patches: [] });
  }

  /** Called before the first change to `page` under the innermost savepoint. */
  remember(page: Page): void {
    if (CHECKS_INVARIANTS) invariant(this.depth > 0, 'a page changes only in a write transaction');
    const { changedUnder } = page;
    page.changedUnder = this.currentId;
    if (changedUnder === 0) {
      this.dirty.push(page);
    } else {
      this.savepoints[this.depth - 1].images.push({ page, bytes: this.copyOf(page), changedUnder });
    }
  }

  /** Like `remember`, before a change of the bytes from `start` up to `end` alone. It spares the copy of a whole page. */
  rememberBytes(page: Page, start: number, end: number): void {
    const { changedUnder } = page;
    if (changedUnder === 0 || this.patchCount >= MAX_PATCHES) {
      this.remember(page);
      return;
    }
    const bytes = new Array<number>(end - start);
    for (let at = start; at < end; at++) bytes[at - start] = page.getUint8(at);
    this.savepoints[this.depth - 1].patches.push({ page, start, bytes, changedUnder });
    this.patchCount++;
  }

  /** Ends the innermost savepoint. The one around it, if any, takes over its changes. */
  release(): void {
    const { images, patches, dirtyCount, header } = this.pop();
    const outer = this.savepoints.at(-1);
    for (let index = dirtyCount; index < this.dirty.length; index++) this.dirty[index].changedUnder = this.currentId;
    for (const image of images) {
      image.page.changedUnder = this.currentId;
      if (outer !== undefined && image.changedUnder !== outer.id) outer.images.push(image);
      else this.recycle(image.bytes);
    }
    for (const patch of patches) {
      if (outer !== undefined && patch.changedUnder !== outer.id) outer.patches.push(patch);
      else this.patchCount--;
    }
    this.recycle(header);
  }

  /** Undoes the innermost savepoint, and returns the pages that must now be read from the store again. */
  rollback(): Page[] {
    const { images, patches, dirtyCount, header } = this.pop();
    for (const { page, bytes, changedUnder } of images) {
      page.restore(bytes);
      page.changedUnder = changedUnder;
      this.recycle(bytes);
    }
    for (const { page, start, bytes } of patches.toReversed()) page.bytes.set(bytes, start);
    this.patchCount -= patches.length;
    this.header.restore(header);
    this.recycle(header);
    return this.dirty.splice(dirtyCount);
  }

  headerHasChanged(): boolean {
    return !this.savepoints[0].header.equals(this.header.bytes);
  }

  /** The dirty pages as they were when the savepoint at `index` began. */
  pagesAt(index: number): StoredPage[] {
    const earliest = new Map<Page, Buffer>();
    for (const { images, patches } of this.savepoints.slice(index).reverse()) {
      for (const { page, bytes } of images) earliest.set(page, bytes);
      for (const { page, start, bytes } of patches.toReversed()) {
        const copy = Buffer.from(earliest.get(page) ?? page.bytes);
        copy.set(bytes, start);
        earliest.set(page, copy);
      }
    }
    const pages = this.dirty.slice(0, this.savepoints[index].dirtyCount);
    return pages.map((page) => ({ number: page.number, bytes: earliest.get(page) ?? page.bytes }));
  }

  /** The store now holds every change and every savepoint. */
  markStored(): void {
    for (const page of this.dirty) page.changedUnder = 0;
    this.dirty = [];
    this.storedCount = this.depth;
    this.patchCount = 0;
    this.savepoints.forEach((savepoint, index) => {
      for (const { bytes } of savepoint.images) this.recycle(bytes);
      this.savepoints[index] = { ...savepoint, dirtyCount: 0, images: [], patches: [] };
    });
  }

  private pop(): Savepoint {
    const savepoint = this.savepoints.pop() as Savepoint;
    this.currentId = this.savepoints.at(-1)?.id ?? -1;
    this.storedCount = Math.min(this.storedCount, this.depth);
    return savepoint;
  }

  private copyOf(page: Page): Buffer {
    const bytes = this.spares.pop() ?? Buffer.allocUnsafeSlow(PAGE_SIZE);
    bytes.set(page.bytes);
    this.imageCount++;
    return bytes;
  }

  private recycle(bytes: Buffer): void {
    this.imageCount--;
    if (this.spares.length < SPARE_IMAGES) this.spares.push(bytes);
  }
}
