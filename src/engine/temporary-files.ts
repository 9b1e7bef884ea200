// The files that hold what does not fit in memory while a query sorts or groups, or while an index is built.
//
// Every byte that the engine writes outside its pages passes through `TemporaryFile.append`, and comes back through
// `blockAt`. For an encrypted database, each file is encrypted with a random key of its own, which exists only in memory.
import { PagechainError } from '../../storage/errors.js';
import { createScratchFile, crypt, fillRandom } from '../../storage/platform/index.js';
import type { ScratchFile } from '../../storage/platform/interface/platform.js';
import type { Settings } from './settings.js';

const LENGTH_SIZE = 4;
const KEY_SIZE = 32;
const COUNTER_SIZE = 16;

/** The temporary files of one handle. */
export class TemporaryFiles {
  private readonly open = new Set<ScratchFile>();
  /** Closes the file of an iterator that was dropped before its end. */
  private registry: FinalizationRegistry<ScratchFile> | undefined = undefined;

  constructor(private readonly settings: Pick<Settings, 'file' | 'secret'>) {}

  createFile(): TemporaryFile {
    const key = this.settings.secret && new Uint8Array(KEY_SIZE);
    if (key !== undefined) fillRandom(key);
    const scratch = createScratchFile(this.settings.file);
    const file = new TemporaryFile(scratch, this.open.add(scratch), key);
    this.registry ??= new FinalizationRegistry((abandoned) => this.open.delete(abandoned) && abandoned.close());
    this.registry.register(file, scratch);
    return file;
  }

  closeAll(): void {
    for (const scratch of this.open) scratch.close();
    this.open.clear();
  }
}

/** A list of blocks of bytes. A block is known by its position in the file. */
export class TemporaryFile {
  /** The position of the next block. */
  end = 0;

  constructor(
    private readonly scratch: ScratchFile,
    /** Holds `scratch` until it is closed. */
    private readonly open: Set<ScratchFile>,
    private readonly key: Uint8Array | undefined,
  ) {}

  append(block: Uint8Array): void {
    const length = Buffer.allocUnsafe(LENGTH_SIZE);
    length.writeUInt32LE(block.length);
    this.file.append(Buffer.concat([length, this.crypt(block, this.end)]));
    this.end += LENGTH_SIZE + block.length;
  }

  /** Returns a block, and the position of the one after it. */
  blockAt(position: number): { block: Buffer; next: number } {
    const block = this.file.read(position + LENGTH_SIZE, this.file.read(position, LENGTH_SIZE).readUInt32LE());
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
    if (this.open.delete(this.scratch)) this.scratch.close();
  }

  /** No position is written twice, so no counter repeats. */
  private crypt<Bytes extends Uint8Array>(block: Bytes, position: number): Bytes | Buffer {
    if (this.key === undefined) return block;
    const counter = Buffer.alloc(COUNTER_SIZE);
    counter.writeBigUInt64BE(BigInt(position));
    return crypt(this.key, counter, block);
  }

  private get file(): ScratchFile {
    if (this.open.has(this.scratch)) return this.scratch;
    throw new PagechainError('CLOSED', 'The database is closed. Open it again');
  }
}
