import { PAGE_SIZE, soundNumberOf } from '../../page.js';
import { isEncryptedHeader, verifySignature } from '../../signature.js';
import type { DiskUsage, PageStore, StoredPage } from '../page-store.js';
import { decrypt, encrypt, hmac, randomBytes } from './cipher.js';
import { COUNTER_SIZE, Envelope, envelopeSizeOf, KEY_ID_SIZE, PAGES_WITH_KEY_RECORD } from './envelope.js';
import { type DataKey, Keyring, type Secret, wrongKey } from './keys.js';
import { NONCE_SIZE } from './sizes.js';

/** A backup gets the same secret as its source, and so need not wait for scrypt again. */
const keyrings = new WeakMap<Secret, Keyring>();

/** What all connections to one database share. */
interface Keys {
  readonly keyring: Keyring;
  dataKey: DataKey | undefined;
}

/** The key of one write transaction. */
interface PageKey {
  readonly id: Buffer;
  readonly key: Buffer;
}

/**
 * Encrypts the pages of another store. envelope.ts has the layout. A page that was changed, or that comes from another
 * place or database, is returned as zeros. No checksum accepts those, so it counts as damaged like any other.
 */
export class EncryptedStore implements PageStore {
  private writeKey: PageKey | undefined;
  private counter = 0;
  /** Neighbouring pages were often written together. */
  private readKey: (PageKey & { readonly dataKey: DataKey }) | undefined;
  private readonly nonce = Buffer.alloc(NONCE_SIZE);

  private constructor(
    private readonly inner: PageStore,
    private readonly keys: Keys,
  ) {}

  /** A blank store gets a new data key at its first write. */
  static over(inner: PageStore, secret: Secret): EncryptedStore {
    const keyring = keyrings.get(secret) ?? new Keyring(secret);
    keyrings.set(secret, keyring);
    return new EncryptedStore(inner, { keyring, dataKey: undefined });
  }

  get resetCount(): number | undefined {
    return this.inner.resetCount;
  }

  prepareToWrite(): void {
    this.inner.prepareToWrite?.();
  }

  isReady(): boolean {
    return this.inner.isReady?.() ?? true;
  }

  beginRead(): boolean {
    return this.inner.beginRead();
  }

  beginWrite(): boolean {
    this.writeKey = undefined;
    return this.inner.beginWrite();
  }

  commit(): void {
    this.inner.commit();
  }

  end(): void {
    this.inner.end();
  }

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    return this.inner.read(numbers).map((bytes, index) => bytes && this.decryptPage(numbers[index], bytes));
  }

  write(pages: readonly StoredPage[]): void {
    const { keys } = this;
    keys.dataKey ??= this.storedDataKey() ?? keys.keyring.createDataKey();
    const { dataKey } = keys;
    this.writeKey ??= pageKey(dataKey, randomBytes(KEY_ID_SIZE));
    const { id, key } = this.writeKey;
    // One at a time, so that a large commit is not held in memory a second time.
    for (const { number, bytes } of pages) {
      const envelope = Envelope.create(number, dataKey.record, id, ++this.counter);
      const [encrypted, tag] = encrypt(key, this.nonceOf(envelope), envelope.additionalData, bytes);
      this.inner.write([{ number, bytes: envelope.fill(encrypted, tag) }]);
    }
  }

  truncate(count: number): void {
    this.inner.truncate(count);
  }

  pageCount(): number {
    return this.inner.pageCount();
  }

  savepoint(): void {
    this.inner.savepoint();
  }

  releaseSavepoint(): void {
    this.inner.releaseSavepoint();
  }

  rollbackSavepoint(): void {
    this.inner.rollbackSavepoint();
  }

  problems(): string[] {
    return this.inner.problems();
  }

  shrink(): void {
    this.inner.shrink();
  }

  diskUsage(): DiskUsage {
    return this.inner.diskUsage?.() ?? { total: 0, log: 0 };
  }

  connect(): EncryptedStore {
    return new EncryptedStore(this.inner.connect(), this.keys);
  }

  close(): void {
    this.inner.close();
  }

  private decryptPage(number: number, bytes: Buffer): Buffer {
    const { keys } = this;
    // The header is read whenever another handle has committed, which may have been the one that chose the data key.
    if (number === 0 && isSound(0, bytes)) keys.dataKey = this.unlock(0, bytes);
    keys.dataKey ??= this.storedDataKey();
    const { dataKey } = keys;
    if (dataKey === undefined || !isEnvelope(number, bytes)) return damagedPage();
    const envelope = new Envelope(number, bytes);
    if (this.readKey?.dataKey !== dataKey || !this.readKey.id.equals(envelope.keyId)) {
      this.readKey = { ...pageKey(dataKey, Buffer.from(envelope.keyId)), dataKey };
    }
    return decrypt(this.readKey.key, this.nonceOf(envelope), envelope.additionalData, envelope.sealed) ?? damagedPage();
  }

  /** The data key from the first undamaged key record. */
  private storedDataKey(): DataKey | undefined {
    const stored = this.inner.read(PAGES_WITH_KEY_RECORD);
    const number = stored.findIndex((bytes, at) => bytes !== undefined && isSound(at, bytes));
    return number < 0 ? undefined : this.unlock(number, stored[number] as Buffer);
  }

  private unlock(number: number, bytes: Buffer): DataKey {
    if (number === 0) verifySignature(bytes);
    if (!isEncryptedHeader(bytes)) {
      throw wrongKey('The database is not encrypted. Open it without a key or password, and encrypt it with copyTo');
    }
    const { keyring, dataKey } = this.keys;
    const { keyRecord } = new Envelope(number, bytes);
    return dataKey?.record.equals(keyRecord) ? dataKey : keyring.unlock(keyRecord);
  }

  private nonceOf(envelope: Envelope): Buffer {
    this.nonce.writeUIntLE(envelope.counter, 0, COUNTER_SIZE);
    return this.nonce;
  }
}

function pageKey(dataKey: DataKey, id: Buffer): PageKey {
  return { id, key: hmac(dataKey.key, id) };
}

function isSound(number: number, bytes: Buffer): boolean {
  return bytes.length >= PAGE_SIZE && soundNumberOf(bytes) === number;
}

function isEnvelope(number: number, bytes: Buffer): boolean {
  return bytes.length === envelopeSizeOf(number) && isSound(number, bytes);
}

function damagedPage(): Buffer {
  return Buffer.alloc(PAGE_SIZE);
}
