/** One megabyte. */
const MAX_WINDOW = 128;
/** A scan reads data pages and directory pages in turn, and a join reads two collections. */
const MAX_STREAMS = 4;
/** A scan passes over the pages of indexes and other collections. */
const MAX_GAP = 8;

interface Stream {
  /** The page after the last one that was fetched for it. */
  end: number;
  window: number;
}

/** Pages that were fetched before they were asked for. Where requests ascend, it fetches more with each round trip. */
export class ReadAhead {
  private readonly pages = new Map<number, Buffer>();
  /** The most recently used comes last. */
  private streams: Stream[] = [];

  /** Hands over a page. It is not kept, because the pager caches it. */
  take(number: number): Buffer | undefined {
    const bytes = this.pages.get(number);
    this.pages.delete(number);
    return bytes;
  }

  keep(number: number, bytes: Buffer): void {
    if (this.pages.size >= MAX_STREAMS * MAX_WINDOW) this.pages.delete(this.pages.keys().next().value as number);
    this.pages.set(number, bytes);
  }

  clear(): void {
    this.pages.clear();
  }

  /** The pages to fetch along with `number`. */
  following(number: number): number[] {
    const stream = this.streams.find(({ end }) => number >= end && number <= end + MAX_GAP);
    const window = stream === undefined ? 1 : Math.min(stream.window * 2, MAX_WINDOW);
    this.streams = [...this.streams.filter((other) => other !== stream), { end: number + window, window }].slice(
      -MAX_STREAMS,
    );
    return Array.from({ length: window - 1 }, (_, index) => number + 1 + index);
  }
}
