// The memory and the temporary files of one call. Its sorts, groupings and joins share one budget.

import { heapLimit } from '../../storage/platform/index.js';
import { ALWAYS_FITS } from '../shared/heap.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import type { TemporaryFile, TemporaryFiles } from './temporary-files.js';

/** Sizes are estimates, and what has been spilled stays in the heap until it is collected. */
const HEAP_SHARE = 1 / 8;

export class WorkSpace {
  private used = 0;
  private holderCount = 0;
  private readonly files: TemporaryFile[] = [];

  constructor(
    private readonly temporaryFiles: TemporaryFiles,
    private readonly workMemory: number,
  ) {}

  /** `workMemory`, or less in a small heap. */
  get limit(): number {
    return this.workMemory <= ALWAYS_FITS ? this.workMemory : Math.min(this.workMemory, heapLimit() * HEAP_SHARE);
  }

  /**
   * Notes that a holder has gone from `before` to `size` bytes, and returns whether it must spill now. One that holds
   * little need not, since that would make many tiny runs and free nothing. `limitShare` lowers the limit.
   */
  resize(before: number, size: number, limitShare = 1): boolean {
    this.used += size - before;
    this.holderCount += Number(size > 0) - Number(before > 0);
    if (this.used <= Math.min(this.workMemory, ALWAYS_FITS) * limitShare) return false;
    const limit = this.limit * limitShare;
    return this.used > limit && size * 2 * this.holderCount > limit;
  }

  createFile(): TemporaryFile {
    const file = this.temporaryFiles.createFile();
    this.files.push(file);
    return file;
  }

  /** Closes the files that their users have left open, as after an error. */
  close(): void {
    for (const file of this.files) file.close();
  }
}

/** The memory of one sort, grouping or list, as a part of its call's. */
export class Holding {
  size = 0;

  constructor(readonly space: WorkSpace) {}

  /** Returns whether the holder must spill. */
  grow(bytes: number, limitShare?: number): boolean {
    return this.resize(this.size + bytes, limitShare);
  }

  resize(size: number, limitShare?: number): boolean {
    const before = this.size;
    this.size = size;
    return this.space.resize(before, size, limitShare);
  }
}

pinHiddenClass(WorkSpace);
pinHiddenClass(Holding);
