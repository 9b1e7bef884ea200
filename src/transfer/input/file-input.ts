import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { onFile } from '../../files/files.js';
import { CHUNK_BYTES, type Input } from './input.js';

/** `undefined` for a pipe or a device, which can be read only once. */
export function fileInput(path: string): Input | undefined {
  const stats = onFile('read', path, () => statSync(path));
  if (!stats.isFile()) return undefined;
  return { name: path, byteLength: stats.size, wasText: false, chunks: () => chunksOfFile(path), close() {} };
}

export function* chunksOfFile(path: string): Generator<Buffer> {
  const descriptor = onFile('read', path, () => openSync(path, 'r'));
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const read = (): number => onFile('read', path, () => readSync(descriptor, buffer));
  try {
    for (let length = read(); length > 0; length = read()) yield buffer.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}
