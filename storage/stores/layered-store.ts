// Gives each connection its own view of pages that exist only once, in their latest committed state.
//
// A writer gathers its changes in layers, and applies them when it commits. Just before that, each reader gets the
// before-images of those pages in a layer of its own.
import { PagechainError } from '../errors.js';
import type { DiskUsage, PageStore, StoredPage } from './page-store.js';

/** Pages by number. `undefined` hides a page of what lies below. A layer owns the buffers that it is given. */
export interface Layer {
  has(number: number): boolean;
  get(number: number): Buffer | undefined;
  set(number: number, bytes: Buffer | undefined): unknown;
  keys(): Iterable<number>;
  clear(): void;
}

/** The latest committed pages. */
export interface Base extends Pick<PageStore, 'pageCount' | 'problems' | 'shrink' | 'diskUsage'> {
  /** The caller owns the buffer. */
  read(number: number): Buffer | undefined;
  /** Makes all of the changes, or none. */
  apply(changes: Layer, isDurable: boolean): void;
  createLayer(): Layer;
}

/** What the connections to one base share. */
export class SharedPages {
  /** For each reading connection, the pages as they were before later commits replaced them. */
  readonly snapshots = new Set<Layer>();
  commitCount = 0;
  hasWriter = false;

  constructor(readonly base: Base) {}
}

export class LayeredStore implements PageStore {
  /** A reader's snapshot, or a writer's changes with one more layer for each savepoint. */
  private layers: Layer[] = [];
  private writing = false;
  private commitsSeen = -1;

  constructor(
    private readonly shared: SharedPages,
    private readonly isDurable = true,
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
    const { base, snapshots } = this.shared;
    while (this.layers.length > 1) this.releaseSavepoint();
    const [changes] = this.layers;
    for (const snapshot of snapshots) {
      for (const number of changes.keys()) if (!snapshot.has(number)) snapshot.set(number, base.read(number));
    }
    base.apply(changes, this.isDurable);
    this.commitsSeen = ++this.shared.commitCount;
    this.end();
  }

  end(): void {
    if (this.writing) this.shared.hasWriter = false;
    this.writing = false;
    this.shared.snapshots.delete(this.layers[0]);
    for (const layer of this.layers) layer.clear();
    this.layers = [];
  }

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    return numbers.map((number) => {
      const layer = this.layerWith(number);
      if (layer === undefined) return this.shared.base.read(number);
      const bytes = layer.get(number);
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
    let count = this.shared.base.pageCount();
    for (const layer of this.layers) for (const number of layer.keys()) count = Math.max(count, number + 1);
    while (count > 0 && this.read([count - 1])[0] === undefined) count--;
    return count;
  }

  savepoint(): void {
    this.layers.push(this.shared.base.createLayer());
  }

  releaseSavepoint(): void {
    const layer = this.innermost;
    const outer = this.layers[this.layers.length - 2];
    for (const number of layer.keys()) outer.set(number, layer.get(number));
    this.rollbackSavepoint();
  }

  rollbackSavepoint(): void {
    this.layers.pop()?.clear();
  }

  problems(): string[] {
    return this.shared.base.problems();
  }

  shrink(): void {
    this.shared.base.shrink();
  }

  diskUsage(): DiskUsage {
    return this.shared.base.diskUsage?.() ?? { total: 0, log: 0 };
  }

  connect(): LayeredStore {
    return new LayeredStore(this.shared, this.isDurable);
  }

  close(): void {
    this.end();
  }

  private get innermost(): Layer {
    return this.layers[this.layers.length - 1];
  }

  private begin(): boolean {
    this.layers = [this.shared.base.createLayer()];
    const changed = this.commitsSeen !== this.shared.commitCount;
    this.commitsSeen = this.shared.commitCount;
    return changed;
  }

  private layerWith(number: number): Layer | undefined {
    return this.layers.findLast((layer) => layer.has(number));
  }
}
