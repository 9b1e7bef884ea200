import { PAGE_SIZE, type Page } from '../page.js';
import type { StoredPage } from '../stores/page-store.js';

const SPARE_IMAGES = 16;

interface Image {
  readonly page: Page;
  readonly bytes: Buffer;
  /** The page's `changedUnder` when the image was taken. */
  readonly changedUnder: number;
}

interface Savepoint {
  readonly id: number;
  readonly header: Buffer;
  /** The dirty pages beyond this count were clean when it began: undoing them is forgetting them. */
  readonly dirtyCount: number;
  /** The pages that were dirty already, as they were when it began. */
  images: Image[];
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

  constructor(private readonly header: Page) {}

  get depth(): number {
    return this.savepoints.length;
  }

  open(): void {
    this.currentId = ++this.lastId;
    const header = this.copyOf(this.header);
    this.savepoints.push({ id: this.currentId, header, dirtyCount: this.dirty.length, images: [] });
  }

  /** Called before the first change to `page` under the innermost savepoint. */
  remember(page: Page): void {
    const { changedUnder } = page;
    page.changedUnder = this.currentId;
    if (changedUnder === 0) {
      this.dirty.push(page);
    } else {
      this.savepoints[this.depth - 1].images.push({ page, bytes: this.copyOf(page), changedUnder });
    }
  }

  /** Ends the innermost savepoint. The one around it, if any, takes over its changes. */
  release(): void {
    const { images, dirtyCount, header } = this.pop();
    const outer = this.savepoints.at(-1);
    for (let index = dirtyCount; index < this.dirty.length; index++) this.dirty[index].changedUnder = this.currentId;
    for (const image of images) {
      image.page.changedUnder = this.currentId;
      if (outer !== undefined && image.changedUnder !== outer.id) outer.images.push(image);
      else this.recycle(image.bytes);
    }
    this.recycle(header);
  }

  /** Undoes the innermost savepoint, and returns the pages that must now be read from the store again. */
  rollback(): Page[] {
    const { images, dirtyCount, header } = this.pop();
    for (const { page, bytes, changedUnder } of images) {
      page.restore(bytes);
      page.changedUnder = changedUnder;
      this.recycle(bytes);
    }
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
    for (const { images } of this.savepoints.slice(index).reverse()) {
      for (const { page, bytes } of images) earliest.set(page, bytes);
    }
    const pages = this.dirty.slice(0, this.savepoints[index].dirtyCount);
    return pages.map((page) => ({ number: page.number, bytes: earliest.get(page) ?? page.bytes }));
  }

  /** The store now holds every change and every savepoint. */
  markStored(): void {
    for (const page of this.dirty) page.changedUnder = 0;
    this.dirty = [];
    this.storedCount = this.depth;
    this.savepoints.forEach((savepoint, index) => {
      for (const { bytes } of savepoint.images) this.recycle(bytes);
      this.savepoints[index] = { ...savepoint, dirtyCount: 0, images: [] };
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
