import type { SpillSpace } from '../../engine/temporary-files.js';
import { sizeOf } from '../expression/core/limits.js';
import { RunFile } from './run-file.js';

/** A list of any length that can be read many times. What exceeds its memory waits in a temporary file. */
export class Spool<Item> {
  private items: Item[] = [];
  private size = 0;
  private file: RunFile<Item> | undefined = undefined;
  private end = 0;

  constructor(private readonly space: SpillSpace) {}

  add(item: Item): void {
    this.items.push(item);
    this.size += sizeOf(item);
    if (this.size <= this.space.memory) return;
    this.file ??= new RunFile(this.space);
    this.end = this.file.write(this.items).end;
    this.items = [];
    this.size = 0;
  }

  [Symbol.iterator](): Iterator<Item> {
    return this.file === undefined ? this.items.values() : this.readAll(this.file);
  }

  close(): void {
    this.file?.close();
  }

  private *readAll(file: RunFile<Item>): Generator<Item> {
    yield* file.read({ start: 0, end: this.end });
    yield* this.items;
  }
}
