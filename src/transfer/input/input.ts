import type { TemporaryFile, TemporaryFiles } from '../../engine/temporary-files.js';

export type Chunks = AsyncIterable<string | Uint8Array>;
/** A path, or a stream with a name for messages. */
export type Source = string | { name: string; chunks: Chunks };

/** Where a large stream is kept. A database's own space encrypts it if the database is encrypted. */
export type SpoolSpace = Pick<TemporaryFiles, 'createFile'>;

export const CHUNK_BYTES = 256 * 1024;
const MAX_BYTES_IN_MEMORY = 4 * 1024 * 1024;

/** Bytes that can be read without waiting, and more than once. */
export interface Input {
  readonly name: string | undefined;
  readonly byteLength: number;
  /** Whether it came as strings, and so is UTF-8 whatever the encoding option says. */
  readonly wasText: boolean;
  /** Each chunk is valid until the next is asked for. */
  chunks(): Iterable<Buffer>;
  close(): void;
}

/** Keeps a stream until all of it has come: in memory while it is small, and then in a temporary file. */
export class SpooledInput implements Input {
  byteLength = 0;
  wasText = false;
  private buffer = Buffer.alloc(0);
  private bufferedLength = 0;
  private file: TemporaryFile | undefined = undefined;

  constructor(
    readonly name: string | undefined,
    private readonly space: SpoolSpace,
  ) {}

  /** Takes up to `MAX_BYTES_IN_MEMORY` at a time. */
  append(bytes: Buffer): void {
    if (this.bufferedLength + bytes.length > MAX_BYTES_IN_MEMORY) this.flush();
    const length = this.bufferedLength + bytes.length;
    if (length > this.buffer.length)
      this.buffer = Buffer.concat([this.buffer], Math.min(2 * length, MAX_BYTES_IN_MEMORY));
    this.buffer.set(bytes, this.bufferedLength);
    this.bufferedLength = length;
    this.byteLength += bytes.length;
  }

  *chunks(): Generator<Buffer> {
    if (this.file !== undefined) yield* this.file.blocks(0, this.file.end);
    yield* this.bufferedChunks();
  }

  close(): void {
    this.file?.close();
  }

  private *bufferedChunks(): Generator<Buffer> {
    for (let at = 0; at < this.bufferedLength; at += CHUNK_BYTES) {
      yield this.buffer.subarray(at, Math.min(at + CHUNK_BYTES, this.bufferedLength));
    }
  }

  private flush(): void {
    this.file ??= this.space.createFile();
    for (const chunk of this.bufferedChunks()) this.file.append(chunk);
    this.bufferedLength = 0;
  }
}
