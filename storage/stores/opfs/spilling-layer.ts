import { PAGE_SIZE } from '../../page.js';
import { BlockFile } from '../../platform/browser/scratch-file.js';
import type { Layer } from '../layered-store.js';

/** 16 MB. */
const MAX_PAGES_IN_MEMORY = 2048;
/** An encrypted page is a little longer. */
const SLOT_SIZE = PAGE_SIZE + 256;

interface Slot {
  readonly position: number;
  /** It is 0 for a page that is hidden. */
  readonly length: number;
}

/** A layer that keeps its first pages in memory, and the others in a scratch file. A page keeps its place there. */
export class SpillingLayer implements Layer {
  private readonly pages = new Map<number, Buffer | Slot | undefined>();
  private file: BlockFile | undefined = undefined;
  private slotCount = 0;

  has(number: number): boolean {
    return this.pages.has(number);
  }

  get(number: number): Buffer | undefined {
    const page = this.pages.get(number);
    if (page === undefined || Buffer.isBuffer(page)) return page;
    return page.length === 0 ? undefined : this.file?.read(page.position, page.length);
  }

  set(number: number, bytes: Buffer | undefined): void {
    const old = this.pages.get(number);
    const slot = Buffer.isBuffer(old) ? undefined : old;
    const fitsMemory = bytes === undefined || old !== undefined || this.pages.size < MAX_PAGES_IN_MEMORY;
    if (slot === undefined && fitsMemory) {
      this.pages.set(number, bytes);
      return;
    }
    const position = slot?.position ?? SLOT_SIZE * this.slotCount++;
    this.file ??= new BlockFile();
    if (bytes !== undefined) this.file.write(position, bytes);
    this.pages.set(number, { position, length: bytes?.length ?? 0 });
  }

  keys(): Iterable<number> {
    return this.pages.keys();
  }

  clear(): void {
    this.pages.clear();
    this.file?.close();
    this.slotCount = 0;
  }
}
