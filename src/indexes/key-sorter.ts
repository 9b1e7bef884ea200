import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PagechainError } from '../../storage/errors.js';

const MEMORY_BUDGET = 8 * 1024 * 1024;
/** What a string costs beyond its characters, with its place in an array. */
const KEY_OVERHEAD = 32;
/** Runs are written and read in blocks of about this size: a 32-bit length, then keys that each have one too. */
const BLOCK_SIZE = 32 * 1024;
const LENGTH_SIZE = 4;

/** Sorts any number of keys. Those that exceed its memory wait as sorted runs in a temporary file in `folder`. */
export class KeySorter {
  private keys: string[] = [];
  private weight = 0;
  private file: number | undefined = undefined;
  /** Where each run starts, and where the last one ends. */
  private readonly runStarts = [0];

  constructor(
    private readonly folder: string,
    private readonly budget: number = MEMORY_BUDGET,
  ) {}

  add(key: string): void {
    this.keys.push(key);
    this.weight += key.length + KEY_OVERHEAD;
    if (this.weight > this.budget) this.spill();
  }

  sorted(): IterableIterator<string> {
    const runs = this.runStarts.slice(1).map((end, run) => this.readRun(this.runStarts[run], end));
    return mergeAll([...runs, this.keys.sort().values()]);
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
  }

  private spill(): void {
    const keys = this.keys.sort();
    let position = this.runStarts.at(-1) as number;
    for (let first = 0, end = 0; first < keys.length; first = end) {
      let size = 0;
      while (end < keys.length && size < BLOCK_SIZE) size += LENGTH_SIZE + keys[end++].length;
      const block = Buffer.allocUnsafe(LENGTH_SIZE + size);
      for (let index = first, at = block.writeUInt32LE(size); index < end; index++) {
        at = block.writeUInt32LE(keys[index].length, at);
        at += block.write(keys[index], at, 'latin1');
      }
      this.useFile((file) => writeFileSync(file, block));
      position += block.length;
    }
    this.runStarts.push(position);
    this.keys = [];
    this.weight = 0;
  }

  private *readRun(start: number, end: number): IterableIterator<string> {
    for (let position = start; position < end; ) {
      const block = this.read(position + LENGTH_SIZE, this.read(position, LENGTH_SIZE).readUInt32LE());
      position += LENGTH_SIZE + block.length;
      for (let at = 0; at < block.length; ) {
        const first = at + LENGTH_SIZE;
        at = first + block.readUInt32LE(at);
        yield block.toString('latin1', first, at);
      }
    }
  }

  private read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    this.useFile((file) => {
      if (readSync(file, bytes, 0, length, position) < length) throw new Error('it ends too early');
    });
    return bytes;
  }

  /** The file loses its name at once, so that not even a crash leaves it behind. */
  private useFile(use: (file: number) => void): void {
    try {
      if (this.file === undefined) {
        const path = join(this.folder, `pagechain-sort-${randomUUID()}`);
        this.file = openSync(path, 'wx+', 0o600);
        unlinkSync(path);
      }
      use(this.file);
    } catch (cause) {
      const message = `A temporary file for sorting an index failed (${(cause as Error).message}). Make room in its folder`;
      throw new PagechainError('IO', message, { file: this.folder }, { cause });
    }
  }
}

function mergeAll(runs: IterableIterator<string>[]): IterableIterator<string> {
  const half = runs.length >> 1;
  return half === 0 ? runs[0] : merge(mergeAll(runs.slice(0, half)), mergeAll(runs.slice(half)));
}

function* merge(left: Iterator<string>, right: Iterator<string>): IterableIterator<string> {
  let leftKey: string | undefined = left.next().value;
  let rightKey: string | undefined = right.next().value;
  while (leftKey !== undefined || rightKey !== undefined) {
    if (rightKey === undefined || (leftKey !== undefined && leftKey < rightKey)) {
      yield leftKey as string;
      leftKey = left.next().value;
    } else {
      yield rightKey;
      rightKey = right.next().value;
    }
  }
}
