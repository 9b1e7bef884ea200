import { Holding, type WorkSpace } from '../engine/work-space.js';
import { sizeOf } from '../values/size.js';
import { RunFile } from './run-file.js';

const WRITE_SIZE = 256 * 1024;

/** A list of any length that can be read many times. What exceeds its memory waits in a temporary file. */
export class Spool<Item> {
  length = 0;
  private items: Item[] = [];
  private readonly memory: Holding;
  private file: RunFile<Item> | undefined = undefined;
  private end = 0;

  constructor(private readonly space: WorkSpace) {
    this.memory = new Holding(space);
  }

  add(item: Item): void {
    this.items.push(item);
    this.length++;
    const isFull = this.memory.grow(sizeOf(item));
    // What is bound for the file should not stay long enough to reach V8's old generation.
    if (!isFull && (this.file === undefined || this.memory.size <= WRITE_SIZE)) return;
    this.file ??= new RunFile(this.space);
    this.end = this.file.write(this.items).end;
    this.items = [];
    this.memory.resize(0);
  }

  [Symbol.iterator](): Iterator<Item> {
    return this.file === undefined ? this.items.values() : this.readAll(this.file);
  }

  close(): void {
    this.file?.close();
    this.memory.resize(0);
  }

  private *readAll(file: RunFile<Item>): Generator<Item> {
    yield* file.read({ start: 0, end: this.end });
    yield* this.items;
  }
}
