import { type Base, type Layer, LayeredStore, SharedPages } from './layered-store.js';

class MemoryPages implements Base {
  private readonly pages = new Map<number, Buffer>();

  read(number: number): Buffer | undefined {
    const bytes = this.pages.get(number);
    return bytes && Buffer.from(bytes);
  }

  apply(changes: Layer): void {
    for (const number of changes.keys()) {
      const bytes = changes.get(number);
      if (bytes === undefined) this.pages.delete(number);
      else this.pages.set(number, bytes);
    }
  }

  createLayer(): Layer {
    return new Map();
  }

  pageCount(): number {
    let count = 0;
    for (const number of this.pages.keys()) count = Math.max(count, number + 1);
    return count;
  }

  problems(): string[] {
    return [];
  }

  shrink(): void {
    // A removed page is garbage already.
  }
}

/** Pages in this process's memory, with the same isolation as a file. */
export class MemoryStore extends LayeredStore {
  constructor() {
    super(new SharedPages(new MemoryPages()));
  }
}
