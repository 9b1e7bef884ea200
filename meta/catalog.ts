import type { Address } from '../storage/address.js';
import { corrupt } from '../storage/errors.js';
import { BLOB_LENGTH_OFFSET, type Blob, type Blobs, blobAt, EMPTY_BLOB, setBlobAt } from '../storage/heap/blob.js';
import { Header } from '../storage/pager/header.js';
import { decodeCollection, encodeCollection, isSound } from './catalog-codec.js';
import { type CollectionEntry, isInternal } from './catalog-entry.js';
import { type Packable, pack, unpackEach } from './codec.js';

/** A log with no more outdated entries than this is not worth rewriting. */
const MIN_OUTDATED_ENTRIES = 64;

/** One decoded entry of the log, with what is needed to undo it. */
interface LogEntry {
  /** The length of the log once the entry was written. */
  readonly end: number;
  readonly name: string;
  readonly replaced: CollectionEntry | undefined;
  readonly newestDirectory: Address;
}

/**
 * The collections of a file. Counters live in the directories, so the catalog changes only when a definition does.
 *
 * It is stored as a log, in which a collection's latest entry counts. A change appends one entry, and other handles
 * decode only that entry. When most of the log is outdated, it is rewritten and the catalog version rises.
 */
export class Catalog {
  /** Changes whenever any entry may have. An entry that did not change stays the same object. */
  epoch = 0;
  /** In the order in which the collections were created. */
  private readonly entries = new Map<string, CollectionEntry>();
  private readonly log: LogEntry[] = [];
  private readonly directories = new Set<Address>();
  private version = 0;
  private lengthSeen = 0;

  constructor(
    private readonly header: DataView,
    private readonly blobs: Blobs,
  ) {}

  get blob(): Blob {
    return blobAt(this.header, Header.Catalog);
  }

  /** The head of the directory that was made last. A rename can give it to an older name, but it never moves. */
  get newestDirectory(): Address | undefined {
    this.loaded();
    return this.log.at(-1)?.newestDirectory;
  }

  /** Includes the dropped collections. */
  all(): CollectionEntry[] {
    return [...this.loaded().values()];
  }

  /** The collections that users see. */
  visible(): CollectionEntry[] {
    return this.all().filter(({ name, isDropped }) => !isDropped && !isInternal(name));
  }

  find(name: string): CollectionEntry | undefined {
    return this.loaded().get(name);
  }

  put(entry: CollectionEntry): void {
    const { size } = this.loaded();
    if (this.log.length - size > Math.max(size, MIN_OUTDATED_ENTRIES)) this.rewrite();
    this.append([entry]);
  }

  /** Called after a rollback and after other handles' commits. Reads no page: new entries are decoded on demand. */
  forgetIfChanged(): void {
    const version = this.header.getUint32(Header.CatalogVersion, true);
    const length = this.header.getUint32(Header.Catalog + BLOB_LENGTH_OFFSET, true);
    if (version === this.version && length === this.lengthSeen) return;
    this.forgetBeyond(version === this.version ? length : 0);
    this.version = version;
    this.lengthSeen = length;
    this.epoch++;
  }

  forgetAll(): void {
    this.forgetBeyond(0);
    this.epoch++;
  }

  private get loadedLength(): number {
    return this.log.at(-1)?.end ?? 0;
  }

  private append(entries: readonly CollectionEntry[]): void {
    const blob = this.blobs.append(this.blob, pack(entries.map(encodeCollection)));
    setBlobAt(this.header, Header.Catalog, blob);
    for (const entry of entries) this.remember(entry, blob.byteLength);
    this.forgetIfChanged();
  }

  private rewrite(): void {
    const { newestDirectory } = this;
    const isNewest = ({ directory }: CollectionEntry): number => Number(directory === newestDirectory);
    const entries = this.all().sort((left, right) => isNewest(left) - isNewest(right));
    this.blobs.free(this.blob);
    setBlobAt(this.header, Header.Catalog, EMPTY_BLOB);
    this.header.setUint32(Header.CatalogVersion, this.version + 1, true);
    this.forgetIfChanged();
    this.append(entries);
  }

  private remember(entry: CollectionEntry, end: number): void {
    const { name } = entry;
    const replaced = this.entries.get(name);
    // Heads fill one page after another. The pages may have any numbers, so only the order of the log tells.
    const isNew = !this.directories.has(entry.directory);
    this.directories.add(entry.directory);
    const newestDirectory = isNew ? entry.directory : this.log[this.log.length - 1].newestDirectory;
    this.log.push({ end, name, replaced, newestDirectory });
    this.entries.set(name, entry);
  }

  private forgetBeyond(length: number): void {
    while (this.loadedLength > length) {
      const { name, replaced, newestDirectory } = this.log.pop() as LogEntry;
      if (newestDirectory !== this.log.at(-1)?.newestDirectory) this.directories.delete(newestDirectory);
      if (replaced === undefined) this.entries.delete(name);
      else this.entries.set(name, replaced);
    }
  }

  private loaded(): Map<string, CollectionEntry> {
    const { blob, loadedLength } = this;
    if (loadedLength >= blob.byteLength) return this.entries;
    const page = blob.copies[0];
    unpackEach(this.blobs.read(blob, loadedLength), page, (packed, end) => {
      const entries = (packed as readonly Packable[]).map(decodeCollection);
      if (!entries.every(isSound)) throw corrupt(page, 'a collection is malformed');
      for (const entry of entries) this.remember(entry, loadedLength + end);
    });
    return this.entries;
  }
}
