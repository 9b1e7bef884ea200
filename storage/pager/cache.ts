import { type Page, PageKind } from '../page.js';

/** Many documents are reached through one directory or index page, so those outlast data pages. */
const GUIDE_HEAT = 12;

/** Pages by number, evicted by a clock. The buckets are our own because a `Map` lookup costs a tenth of a `get`. */
export class PageCache {
  private buckets: (Page | undefined)[] = emptyBuckets(64);
  private clock: Page[] = [];
  private hand = 0;

  get size(): number {
    return this.clock.length;
  }

  find(number: number): Page | undefined {
    let page = this.buckets[number & (this.buckets.length - 1)];
    while (page !== undefined && page.number !== number) page = page.neighbour;
    if (page !== undefined) page.heat = page.kind === PageKind.Data ? 1 : GUIDE_HEAT;
    return page;
  }

  holds(page: Page): boolean {
    return this.clock[page.slot] === page;
  }

  add(page: Page): void {
    if (page.kind !== PageKind.Data) page.heat = GUIDE_HEAT;
    page.slot = this.clock.push(page) - 1;
    if (this.clock.length <= this.buckets.length) {
      this.link(page);
      return;
    }
    this.buckets = emptyBuckets(this.buckets.length * 2);
    for (const cached of this.clock) this.link(cached);
  }

  remove(page: Page): void {
    const index = page.number & (this.buckets.length - 1);
    let before = this.buckets[index] as Page;
    if (before === page) {
      this.buckets[index] = page.neighbour;
    } else {
      while (before.neighbour !== page) before = before.neighbour as Page;
      before.neighbour = page.neighbour;
    }
    page.neighbour = undefined;
    const last = this.clock.pop() as Page;
    if (last !== page) {
      last.slot = page.slot;
      this.clock[page.slot] = last;
    }
  }

  removeRange(first: number, count: number): void {
    const pages =
      count < this.size
        ? Array.from({ length: count }, (_, index) => this.find(first + index))
        : this.clock.filter((page) => page.number >= first && page.number < first + count);
    for (const page of pages) if (page !== undefined) this.remove(page);
  }

  /** Removes one clean page. The caller makes sure that there is one. */
  evict(): void {
    for (;;) {
      if (this.hand >= this.clock.length) this.hand = 0;
      const page = this.clock[this.hand++];
      if (page.changedUnder === 0 && page.heat-- <= 0) {
        this.remove(page);
        return;
      }
    }
  }

  clear(): void {
    this.buckets = emptyBuckets(64);
    this.clock = [];
  }

  private link(page: Page): void {
    const index = page.number & (this.buckets.length - 1);
    page.neighbour = this.buckets[index];
    this.buckets[index] = page;
  }
}

function emptyBuckets(count: number): (Page | undefined)[] {
  return new Array<Page | undefined>(count).fill(undefined);
}
