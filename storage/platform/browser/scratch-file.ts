// A browser opens files only across an await, and the engine asks for one in the middle of a call. So a worker opens
// one file beforehand, and its scratch files are lists of blocks in that. A database in memory has its blocks in memory.
import { PagechainError } from '../../errors.js';
import type { ScratchFile } from '../interface/platform.js';
import { isQuotaError, quotaError } from './storage-errors.js';

const BLOCK_SIZE = 256 * 1024;

type Space = Pick<FileSystemSyncAccessHandle, 'read' | 'write' | 'truncate'>;

const blocksInMemory: Uint8Array[] = [];

/** No read or write crosses the end of a block. */
const MEMORY: Space = {
  read(bytes: Uint8Array, { at = 0 } = {}) {
    const start = at % BLOCK_SIZE;
    bytes.set(blocksInMemory[Math.floor(at / BLOCK_SIZE)].subarray(start, start + bytes.length));
    return bytes.length;
  },
  write(bytes: Uint8Array, { at = 0 } = {}) {
    const block = Math.floor(at / BLOCK_SIZE);
    blocksInMemory[block] ??= new Uint8Array(BLOCK_SIZE);
    blocksInMemory[block].set(bytes, at % BLOCK_SIZE);
    return bytes.length;
  },
  truncate() {
    blocksInMemory.length = 0;
  },
};

let space = MEMORY;
let blockCount = 0;
let freeBlocks: number[] = [];

/** Must come before the first scratch file. It drops what a crash has left in the file. */
export function keepScratchFilesIn(file: Space): void {
  space = file;
  space.truncate(0);
}

export class BlockFile implements ScratchFile {
  private readonly blocks: number[] = [];
  private size = 0;

  append(bytes: Uint8Array): void {
    this.write(this.size, bytes);
  }

  write(position: number, bytes: Uint8Array): void {
    const end = position + bytes.length;
    while (this.blocks.length * BLOCK_SIZE < end) this.blocks.push(freeBlocks.pop() ?? blockCount++);
    this.transfer('write', position, bytes);
    this.size = Math.max(this.size, end);
  }

  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    this.transfer('read', position, bytes);
    return bytes;
  }

  close(): void {
    for (const block of this.blocks.splice(0)) freeBlocks.push(block);
    if (blockCount === 0 || freeBlocks.length < blockCount) return;
    [blockCount, freeBlocks] = [0, []];
    try {
      space.truncate(0);
    } catch {
      // The room is used again, and the next owner gives it back.
    }
  }

  private transfer(verb: 'read' | 'write', position: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      const offset = (position + done) % BLOCK_SIZE;
      const part = bytes.subarray(done, done + BLOCK_SIZE - offset);
      const at = this.blocks[Math.floor((position + done) / BLOCK_SIZE)] * BLOCK_SIZE + offset;
      let count: number;
      try {
        count = space[verb](part, { at });
      } catch (cause) {
        if (isQuotaError(cause)) throw quotaError(cause);
        throw new PagechainError('IO', `A temporary file failed (${(cause as Error).message})`, {}, { cause });
      }
      // Firefox tells of a full quota by a short write.
      if (count !== part.length)
        throw verb === 'write' ? quotaError() : new PagechainError('IO', 'A temporary file ends too early');
      done += count;
    }
  }
}
