import { PagechainError } from '../errors.js';
import type { PageStore, StoredPage } from './page-store.js';

/** Pages by number. `undefined` hides a page of the layer below. */
type Layer = Map<number, Buffer | undefined>;

interface Shared {
  readonly pages: Map<number, Buffer>;
  /** For each reading connection, the pages as they were before later commits replaced them. */
  readonly snapshots: Set<Layer>;
  commitCount: number;
  hasWriter: boolean;
}

/** Pages in this process's memory, with the same isolation as a file. */
export class MemoryStore implements PageStore {
  /** A reader's snapshot, or a writer's changes with one more layer for each savepoint. */
  private layers: Layer[] = [];
  private writing = false;
  private commitsSeen = -1;

  constructor(
    private readonly shared: Shared = { pages: new Map(), snapshots: new Set(), commitCount: 0, hasWriter: false },
  ) {}

  beginRead(): boolean {
    const changed = this.begin();
    this.shared.snapshots.add(this.layers[0]);
    return changed;
  }

  beginWrite(): boolean {
    // The other writer is on this thread, so waiting for it would not help.
    if (this.shared.hasWriter) throw new PagechainError('BUSY', 'Another handle is writing. Try again when it is done');
    this.shared.hasWriter = true;
    this.writing = true;
    return this.begin();
  }

  commit(): void {
    const { pages, snapshots } = this.shared;
    for (const layer of this.layers) {
      for (const [number, bytes] of layer) {
        for (const snapshot of snapshots) if (!snapshot.has(number)) snapshot.set(number, pages.get(number));
        if (bytes === undefined) pages.delete(number);
        else pages.set(number, bytes);
      }
    }
    this.commitsSeen = ++this.shared.commitCount;
    this.end();
  }

  end(): void {
    if (this.writing) this.shared.hasWriter = false;
    this.writing = false;
    this.shared.snapshots.delete(this.layers[0]);
    this.layers = [];
  }

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    return numbers.map((number) => {
      const bytes = this.find(number);
      return bytes && Buffer.from(bytes);
    });
  }

  write(pages: readonly StoredPage[]): void {
    for (const { number, bytes } of pages) this.innermost.set(number, Buffer.from(bytes));
  }

  truncate(count: number): void {
    for (let number = this.pageCount() - 1; number >= count; number--) this.innermost.set(number, undefined);
  }

  pageCount(): number {
    let count = 0;
    for (const layer of [this.shared.pages, ...this.layers]) {
      for (const number of layer.keys()) if (number >= count && this.find(number)) count = number + 1;
    }
    return count;
  }

  savepoint(): void {
    this.layers.push(new Map());
  }

  releaseSavepoint(): void {
    for (const [number, bytes] of this.layers.pop() ?? []) this.innermost.set(number, bytes);
  }

  rollbackSavepoint(): void {
    this.layers.pop();
  }

  problems(): string[] {
    return [];
  }

  shrink(): void {
    // A removed page is garbage already.
  }

  connect(): MemoryStore {
    return new MemoryStore(this.shared);
  }

  close(): void {
    this.end();
  }

  private get innermost(): Layer {
    return this.layers[this.layers.length - 1];
  }

  private begin(): boolean {
    this.layers = [new Map()];
    const changed = this.commitsSeen !== this.shared.commitCount;
    this.commitsSeen = this.shared.commitCount;
    return changed;
  }

  private find(number: number): Buffer | undefined {
    return (this.layers.findLast((layer) => layer.has(number)) ?? this.shared.pages).get(number);
  }
}
