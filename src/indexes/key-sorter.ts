import type { SpillSpace, TemporaryFile } from '../engine/temporary-files.js';

const MAX_MEMORY = 8 * 1024 * 1024;
/** What a string costs beyond its characters, with its place in an array. */
const KEY_OVERHEAD = 32;
/** Runs are written and read in blocks of about this size. Each key in a block follows its 32-bit length. */
const BLOCK_SIZE = 32 * 1024;
const LENGTH_SIZE = 4;

/** Sorts any number of keys. Those that exceed its memory wait as sorted runs in a temporary file. */
export class KeySorter {
  private keys: string[] = [];
  private weight = 0;
  private file: TemporaryFile | undefined = undefined;
  /** Where each run starts, and where the last one ends. */
  private readonly runStarts = [0];

  constructor(private readonly space: SpillSpace) {}

  add(key: string): void {
    this.keys.push(key);
    this.weight += key.length + KEY_OVERHEAD;
    if (this.weight > Math.min(this.space.memory, MAX_MEMORY)) this.spill();
  }

  sorted(): IterableIterator<string> {
    const runs = this.runStarts.slice(1).map((end, run) => this.readRun(this.runStarts[run], end));
    return mergeAll([...runs, this.keys.sort().values()]);
  }

  close(): void {
    this.file?.close();
  }

  private spill(): void {
    const keys = this.keys.sort();
    this.file ??= this.space.createFile();
    for (let first = 0, end = 0; first < keys.length; first = end) {
      let size = 0;
      while (end < keys.length && size < BLOCK_SIZE) size += LENGTH_SIZE + keys[end++].length;
      const block = Buffer.allocUnsafe(size);
      for (let index = first, at = 0; index < end; index++) {
        at = block.writeUInt32LE(keys[index].length, at);
        at += block.write(keys[index], at, 'latin1');
      }
      this.file.append(block);
    }
    this.runStarts.push(this.file.end);
    this.keys = [];
    this.weight = 0;
  }

  private *readRun(start: number, end: number): IterableIterator<string> {
    for (const block of (this.file as TemporaryFile).blocks(start, end)) {
      for (let at = 0; at < block.length; ) {
        const first = at + LENGTH_SIZE;
        at = first + block.readUInt32LE(at);
        yield block.toString('latin1', first, at);
      }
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
