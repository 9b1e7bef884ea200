// The files that hold what does not fit in memory while a query sorts or groups, or while an index is built.
//
// Every byte that the engine writes outside its pages passes through `TemporaryFile.append`, and comes back through
// `blockAt`. A file loses its name as soon as it is made, so that not even a crash leaves it behind. For an encrypted
// database, each file is encrypted with a random key of its own, which exists only in memory.
import { createCipheriv, randomBytes, randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { PagechainError } from '../../storage/errors.js';
import type { Settings } from './settings.js';

const LENGTH_SIZE = 4;
const KEY_SIZE = 32;
const COUNTER_SIZE = 16;
/** With these errors, the system's temporary folder serves in place of the database's. */
const READ_ONLY_CODES = ['EACCES', 'EPERM', 'EROFS'];

/** The temporary files of one handle. */
export class TemporaryFiles {
  private readonly descriptors = new Set<Descriptor>();
  /** Closes the file of an iterator that was dropped before its end. */
  private registry: FinalizationRegistry<Descriptor> | undefined = undefined;

  constructor(private readonly settings: Pick<Settings, 'file' | 'secret'>) {}

  /** The file lies beside the database, because the system's temporary folder is often small or in memory. */
  createFile(): TemporaryFile {
    const { file: database, secret } = this.settings;
    const descriptor = new Descriptor(database && dirname(database), this.descriptors);
    const file = new TemporaryFile(descriptor, secret && randomBytes(KEY_SIZE));
    this.registry ??= new FinalizationRegistry((abandoned) => abandoned.close());
    this.registry.register(file, descriptor);
    return file;
  }

  closeAll(): void {
    for (const descriptor of this.descriptors) descriptor.close();
  }
}

/** A list of blocks of bytes. A block is known by its position in the file. */
export class TemporaryFile {
  /** The position of the next block. */
  end = 0;

  constructor(
    private readonly descriptor: Descriptor,
    private readonly key: Buffer | undefined,
  ) {}

  append(block: Uint8Array): void {
    const length = Buffer.allocUnsafe(LENGTH_SIZE);
    length.writeUInt32LE(block.length);
    this.descriptor.use((file) => writeFileSync(file, Buffer.concat([length, this.crypt(block, this.end)])));
    this.end += LENGTH_SIZE + block.length;
  }

  /** Returns a block, and the position of the one after it. */
  blockAt(position: number): { block: Buffer; next: number } {
    const block = this.read(position + LENGTH_SIZE, this.read(position, LENGTH_SIZE).readUInt32LE());
    return { block: this.crypt(block, position), next: position + LENGTH_SIZE + block.length };
  }

  *blocks(start: number, end: number): Generator<Buffer> {
    for (let position = start; position < end; ) {
      const { block, next } = this.blockAt(position);
      position = next;
      yield block;
    }
  }

  /** Frees the file's space. Closing it again does nothing. */
  close(): void {
    this.descriptor.close();
  }

  /** In counter mode, encrypting and decrypting are the same. No position is written twice, so no counter repeats. */
  private crypt<Bytes extends Uint8Array>(block: Bytes, position: number): Bytes | Buffer {
    if (this.key === undefined) return block;
    const counter = Buffer.alloc(COUNTER_SIZE);
    counter.writeBigUInt64BE(BigInt(position));
    return createCipheriv('aes-256-ctr', this.key, counter).update(block);
  }

  private read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    this.descriptor.use((file) => {
      if (readSync(file, bytes, 0, length, position) < length) throw new Error('it ends too early');
    });
    return bytes;
  }
}

/** An open file without a name. It is in the set `open` until it is closed. */
class Descriptor {
  private folder: string;
  private readonly file: number;

  constructor(
    folder: string | undefined,
    private readonly open: Set<Descriptor>,
  ) {
    this.folder = folder ?? tmpdir();
    this.file = this.reporting(() => {
      try {
        return openNameless(this.folder);
      } catch (error) {
        if (!READ_ONLY_CODES.includes((error as NodeJS.ErrnoException).code as string)) throw error;
        this.folder = tmpdir();
        return openNameless(this.folder);
      }
    });
    open.add(this);
  }

  use(action: (file: number) => void): void {
    if (!this.open.has(this)) throw new PagechainError('CLOSED', 'The database is closed. Open it again');
    this.reporting(() => action(this.file));
  }

  close(): void {
    if (this.open.delete(this)) closeSync(this.file);
  }

  private reporting<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      const message = `A temporary file in ${this.folder} failed (${(cause as Error).message}). Make room in that folder`;
      throw new PagechainError('IO', message, { file: this.folder }, { cause });
    }
  }
}

function openNameless(folder: string): number {
  const path = join(folder, `pagechain-spill-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}
