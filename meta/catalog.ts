import type { Address } from '../storage/address.js';
import { corrupt } from '../storage/errors.js';
import { type Blob, type Blobs, blobAt, EMPTY_BLOB, setBlobAt } from '../storage/heap/blob.js';
import { Header } from '../storage/pager/header.js';
import { type Packable, pack, unpackEach } from './codec.js';

export interface IndexEntry {
  readonly name: string;
  readonly paths: readonly string[];
  readonly unique: boolean;
  /** The root page of its B+tree, which never moves. */
  readonly root: number;
  /** For each path, whether a document has ever had several values there. */
  readonly multikey: readonly boolean[];
}

export interface CollectionEntry {
  readonly name: string;
  /** The head of its oid directory. */
  readonly directory: Address;
  readonly indexes: readonly IndexEntry[];
  /** A schema bundle as UTF-8, or an empty blob. */
  readonly schema: Blob;
  /** A dropped collection keeps its entry and its empty directory, so that its oids are not given out again. */
  readonly isDropped: boolean;
}

/** The collections of a file. Counters live in the directories, so this changes only when a definition does. */
export class Catalog {
  /** Changes whenever an entry may have, so that what was derived from one can be kept until then. */
  epoch = 0;
  private entries: Map<string, CollectionEntry> | undefined;
  private version = 0;

  constructor(
    private readonly header: DataView,
    private readonly blobs: Blobs,
  ) {}

  get blob(): Blob {
    return blobAt(this.header, Header.Catalog);
  }

  /** Dropped collections included. */
  all(): CollectionEntry[] {
    return [...this.loaded().values()];
  }

  find(name: string): CollectionEntry | undefined {
    return this.loaded().get(name);
  }

  put(entry: CollectionEntry): void {
    const entries = new Map(this.loaded()).set(entry.name, entry);
    this.blobs.free(this.blob);
    const bytes = pack([...entries.values()].map(encodeCollection));
    setBlobAt(this.header, Header.Catalog, this.blobs.append(EMPTY_BLOB, bytes));
    this.header.setUint32(Header.CatalogVersion, this.storedVersion() + 1, true);
    this.forgetIfChanged();
    this.entries = entries;
  }

  /** Called after a rollback and after others' commits. Reads no page. */
  forgetIfChanged(): void {
    if (this.version === this.storedVersion()) return;
    this.version = this.storedVersion();
    this.entries = undefined;
    this.epoch++;
  }

  private storedVersion(): number {
    return this.header.getUint32(Header.CatalogVersion, true);
  }

  private loaded(): Map<string, CollectionEntry> {
    if (this.entries !== undefined) return this.entries;
    const entries = new Map<string, CollectionEntry>();
    const page = this.blob.copies[0];
    unpackEach(this.blobs.read(this.blob), page, (collections) => {
      for (const collection of collections as readonly Packable[]) {
        const entry = decodeCollection(collection);
        if (!isSound(entry)) throw corrupt(page, 'a collection is malformed');
        entries.set(entry.name, entry);
      }
    });
    this.entries = entries;
    return entries;
  }
}

type PackedIndex = [name: string, paths: string[], unique: boolean, root: number, multikey: boolean[]];
type PackedCollection = [
  name: string,
  directory: Address,
  indexes: PackedIndex[],
  schema: [firstCopy: number, secondCopy: number, byteLength: number],
  isDropped: boolean,
];

function encodeCollection({ name, directory, indexes, schema, isDropped }: CollectionEntry): PackedCollection {
  const packedIndexes = indexes.map(
    (index): PackedIndex => [index.name, [...index.paths], index.unique, index.root, [...index.multikey]],
  );
  return [name, directory, packedIndexes, [...schema.copies, schema.byteLength], isDropped];
}

function decodeCollection(packed: Packable): CollectionEntry {
  const [name, directory, indexes, [firstCopy, secondCopy, byteLength], isDropped] = packed as PackedCollection;
  return {
    name,
    directory,
    indexes: indexes.map(([name, paths, unique, root, multikey]) => ({ name, paths, unique, root, multikey })),
    schema: { copies: [firstCopy, secondCopy], byteLength },
    isDropped,
  };
}

function isSound({ name, directory, indexes, schema }: CollectionEntry): boolean {
  const numbers = [directory, ...schema.copies, schema.byteLength, ...indexes.map((index) => index.root)];
  const texts = [name, ...indexes.flatMap((index) => [index.name, ...index.paths])];
  return (
    numbers.every((number) => Number.isSafeInteger(number) && number >= 0) &&
    texts.every((text) => typeof text === 'string') &&
    indexes.every(({ paths, multikey }) => paths.length > 0 && multikey.length === paths.length)
  );
}
