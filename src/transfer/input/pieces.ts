import { isUint8Array } from '../../../storage/platform/index.js';
import { CHUNK_BYTES, type Chunks } from './input.js';

/** Visits a stream in pieces of bounded length. If `visit` returns a promise, the next piece waits for it. */
export async function eachPiece(chunks: Chunks, visit: (piece: string | Buffer) => unknown): Promise<void> {
  checkChunks(chunks);
  for await (const chunk of chunks) {
    if (typeof chunk !== 'string' && !isUint8Array(chunk)) {
      throw new TypeError('A stream must give strings or Uint8Arrays. For values, use insertMany');
    }
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      const length = Math.min(CHUNK_BYTES, chunk.length - at);
      await visit(
        typeof chunk === 'string'
          ? chunk.slice(at, at + length)
          : Buffer.from(chunk.buffer, chunk.byteOffset + at, length),
      );
    }
  }
}

function checkChunks(chunks: Chunks): void {
  const isIterable =
    typeof chunks === 'object' && chunks !== null && (Symbol.asyncIterator in chunks || Symbol.iterator in chunks);
  if (!isIterable || isUint8Array(chunks)) {
    throw new TypeError('The source must be a stream or another iterable of chunks. Put a single chunk in an array');
  }
}
