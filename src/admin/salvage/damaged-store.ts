import { statSync } from 'node:fs';
import { isDamage, PagechainError } from '../../../storage/errors.js';
import { PAGE_SIZE, soundNumberOf } from '../../../storage/page.js';
import { HEADER_PAGE } from '../../../storage/pager/header.js';
import { missingKey } from '../../../storage/signature.js';
import { envelopeSizeOf, PAGES_WITH_KEY_RECORD } from '../../../storage/stores/encryption/envelope.js';
import type { Secret } from '../../../storage/stores/encryption/keys.js';
import { EncryptedStore } from '../../../storage/stores/encryption/store.js';
import { MemoryStore } from '../../../storage/stores/memory-store.js';
import type { PageStore } from '../../../storage/stores/page-store.js';
import { RawFile } from '../../../storage/stores/sqlite/raw-file.js';
import { sizeOnDisk } from '../../../storage/stores/sqlite/side-files.js';
import { SqliteStore } from '../../../storage/stores/sqlite/store.js';
import { onFile } from '../../files/files.js';
import { settingsFor } from '../../files/open-options.js';

/**
 * The stored pages of a damaged file, held at one state. They come through SQLite as far as it finds them, and else
 * from the file's bytes. A page that cannot be found is missing.
 */
class DamagedFile extends MemoryStore {
  private store: SqliteStore | undefined;
  private raw: RawFile | undefined;

  constructor(
    private readonly file: string,
    private readonly sizeOf: (number: number) => number,
  ) {
    super();
    try {
      this.store = new SqliteStore(file, settingsFor(file, { readOnly: true }));
      this.store.beginRead();
    } catch (error) {
      this.store?.close();
      this.store = undefined;
      // In a folder that cannot be written SQLite opens nothing, and the bytes can be read all the same.
      const isUnusable = isDamage(error) || (error instanceof PagechainError && error.code === 'READ_ONLY');
      if (isUnusable && statSync(file).isFile() && this.rawFile().pageCount > 0) return;
      this.close();
      throw error;
    }
  }

  /** Whether SQLite's own structure turned out to be of no use somewhere. */
  get isReadRaw(): boolean {
    return this.raw !== undefined;
  }

  get hasLostDeltas(): boolean {
    return this.raw?.hasLostDeltas ?? false;
  }

  /** How many pages the file and its log could hold. */
  get roomInPages(): number {
    return Math.floor(sizeOnDisk(this.file) / PAGE_SIZE);
  }

  override read(numbers: readonly number[]): (Buffer | undefined)[] {
    return numbers.map((number) => {
      const bytes = this.attempt((store) => store.read([number])[0]);
      // A row of the right size that fails its checksum is the page itself, damaged: any other copy would be stale.
      const isItself =
        bytes !== undefined && this.hasPageSize(number, bytes) && (soundNumberOf(bytes) ?? number) === number;
      return isItself ? bytes : this.rawFile().read(number);
    });
  }

  /** Whether one of the pages that hold a key record is that of an encrypted database. */
  get isEncrypted(): boolean {
    return PAGES_WITH_KEY_RECORD.some((number) => {
      const bytes = this.attempt((store) => store.read([number])[0]);
      return bytes?.length === envelopeSizeOf(number) && soundNumberOf(bytes) === number;
    });
  }

  override pageCount(): number {
    const count = this.attempt((store) => store.pageCount()) ?? Number.POSITIVE_INFINITY;
    return count <= this.roomInPages ? count : this.rawFile().pageCount;
  }

  override close(): void {
    this.store?.close();
    this.raw?.close();
  }

  /** A plain page counts in any case, so that a key for a plain file is reported as such. */
  private hasPageSize(number: number, { length }: Buffer): boolean {
    return length === PAGE_SIZE || length === this.sizeOf(number);
  }

  private attempt<Result>(use: (store: SqliteStore) => Result): Result | undefined {
    try {
      return this.store && use(this.store);
    } catch (error) {
      if (error instanceof PagechainError) return undefined;
      throw error;
    }
  }

  private rawFile(): RawFile {
    this.raw ??= onFile('read', this.file, () => new RawFile(this.file, this.sizeOf));
    return this.raw;
  }
}

/** A damaged database as a store to read from. */
export class DamagedStore extends MemoryStore {
  /** Stands in for a header that is lost. */
  header: Buffer | undefined;
  readonly file: DamagedFile;
  private readonly pages: PageStore;

  constructor(path: string, secret: Secret | undefined) {
    super();
    this.file = new DamagedFile(path, secret === undefined ? () => PAGE_SIZE : envelopeSizeOf);
    this.pages = secret === undefined ? this.file : EncryptedStore.over(this.file, secret);
    if (secret !== undefined || !this.file.isEncrypted) return;
    this.close();
    throw missingKey();
  }

  override read(numbers: readonly number[]): (Buffer | undefined)[] {
    return numbers.map((number) =>
      number === HEADER_PAGE && this.header ? Buffer.from(this.header) : this.pages.read([number])[0],
    );
  }

  override pageCount(): number {
    return this.file.pageCount();
  }

  override close(): void {
    this.file.close();
  }
}
