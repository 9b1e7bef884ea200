import { deserialize, serialize } from '../../storage/platform/index.js';
import type { TemporaryFile } from '../engine/temporary-files.js';
import type { WorkSpace } from '../engine/work-space.js';
import { type Cloneable, cloneable, fromClone } from '../extended/cloning.js';
import { sizeOf } from '../values/size.js';

/** A reader holds one block of its run, so this bounds the memory of a merge. It is the size in memory, not on disk. */
const BLOCK_SIZE = 64 * 1024;

/** A stretch of a `RunFile`. */
export interface Run {
  readonly start: number;
  readonly end: number;
}

/** Lists of items in a temporary file. The items are plain data, and come back as copies. */
export class RunFile<Item> {
  /** In bytes of memory. One large item makes a large block. */
  largestBlock = 1;
  private readonly file: TemporaryFile;

  constructor(
    space: WorkSpace,
    private readonly blockSize: number = BLOCK_SIZE,
  ) {
    this.file = space.createFile();
  }

  /** `onBlock` is told the first item and the position of each block. */
  write(items: Iterable<Item>, onBlock?: (first: Item, position: number) => void): Run {
    const { file } = this;
    const start = file.end;
    let block: Item[] = [];
    let size = 0;
    const flush = (): void => {
      onBlock?.(block[0], file.end);
      file.append(serialize(cloneable(block)));
      this.largestBlock = Math.max(this.largestBlock, size);
      block = [];
      size = 0;
    };
    for (const item of items) {
      block.push(item);
      size += sizeOf(item);
      if (size >= this.blockSize) flush();
    }
    if (block.length > 0) flush();
    return { start, end: file.end };
  }

  *read({ start, end }: Run): Generator<Item> {
    for (const block of this.file.blocks(start, end)) yield* fromClone(deserialize(block) as Cloneable<Item>);
  }

  close(): void {
    this.file.close();
  }
}
