import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, statSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile, writeAll } from '../shared/files.js';

export type Chunks = AsyncIterable<string | Uint8Array>;
/** A path, or a stream with a name for messages. */
export type Source = string | { name: string; chunks: Chunks };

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

/** `undefined` for a pipe or a device, which can be read only once. */
export function fileInput(path: string): Input | undefined {
  const stats = onFile('read', path, () => statSync(path));
  if (!stats.isFile()) return undefined;
  return { name: path, byteLength: stats.size, wasText: false, chunks: () => chunksOfFile(path), close() {} };
}

export function* chunksOfFile(path: string): Generator<Buffer> {
  const descriptor = onFile('read', path, () => openSync(path, 'r'));
  try {
    yield* chunksOf(descriptor, path, null);
  } finally {
    closeSync(descriptor);
  }
}

/** Reads from `start`, or from the descriptor's own position. */
function* chunksOf(descriptor: number, path: string, start: number | null): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  for (let position = start; ; ) {
    const length = onFile('read', path, () => readSync(descriptor, buffer, 0, buffer.length, position));
    if (length === 0) return;
    if (position !== null) position += length;
    yield buffer.subarray(0, length);
  }
}

/** Keeps a stream until all of it has come: in memory while it is small, and then in a temporary file. */
export class Spool implements Input {
  byteLength = 0;
  wasText = false;
  private buffer = Buffer.alloc(0);
  private bufferedLength = 0;
  private descriptor: number | undefined = undefined;
  private readonly path = join(tmpdir(), `pagechain-import-${randomUUID()}`);

  constructor(readonly name: string | undefined) {}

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
    if (this.descriptor !== undefined) yield* chunksOf(this.descriptor, this.path, 0);
    for (let at = 0; at < this.bufferedLength; at += CHUNK_BYTES) {
      yield this.buffer.subarray(at, Math.min(at + CHUNK_BYTES, this.bufferedLength));
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private flush(): void {
    onFile('write', this.path, () => {
      if (this.descriptor === undefined) {
        this.descriptor = openSync(this.path, 'wx+', 0o600);
        // Without a name, the file goes with its descriptor, even if the process is killed.
        unlinkSync(this.path);
      }
      writeAll(this.descriptor, this.buffer.subarray(0, this.bufferedLength));
    });
    this.bufferedLength = 0;
  }
}
