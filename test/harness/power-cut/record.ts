import { readFileSync } from 'node:fs';
import { basename } from 'node:path';

/** In the order of recorder.c. */
const KINDS = ['create', 'write', 'truncate', 'sync', 'syncFolder', 'link', 'rename', 'unlink'] as const;
const HEAD_SIZE = 32;

export interface Operation {
  readonly kind: (typeof KINDS)[number];
  readonly inode: number;
  /** Where a write starts, or the size after a truncation. */
  readonly offset: number;
  readonly data: Buffer;
}

export function readRecord(path: string): Operation[] {
  const bytes = readFileSync(path);
  const operations: Operation[] = [];
  for (let at = 0; at < bytes.length; ) {
    const [kind, inode, offset, size] = [0, 8, 16, 24].map((field) => Number(bytes.readBigUInt64LE(at + field)));
    at += HEAD_SIZE + size;
    operations.push({ kind: KINDS[kind], inode, offset, data: bytes.subarray(at - size, at) });
  }
  return operations;
}

/** The names of the files in an operation on the folder. */
export function namesIn({ data }: Operation): string[] {
  return data
    .toString()
    .split('\n')
    .map((path) => basename(path));
}
