import { Page } from '../page.js';
import { writeKey } from './keys.js';
import {
  cellAt,
  copyNode,
  countOf,
  fillNode,
  hasRoom,
  keySizeFor,
  kindOfLevel,
  levelOf,
  openCell,
  withChild,
} from './node.js';
import type { Nodes } from './nodes.js';

/** The rightmost node of a level. It stays outside the pager until it is full, so the source of keys may spill. */
interface OpenNode {
  readonly page: Page;
  /** Its cell in the level above, which the first node of a level does not have. */
  separator: Buffer | undefined;
}

/** Builds a tree of full nodes from the bottom up, holding one node for each level. */
export class Loader {
  private readonly open: OpenNode[] = [newLevel(0, 0)];

  constructor(private readonly nodes: Nodes) {}

  /** A key that repeats the one before is passed over. */
  add(key: Uint8Array): void {
    const { keys } = this.nodes;
    const leaf = this.open[0].page;
    const size = keySizeFor(key.length);
    if (countOf(leaf) > 0) {
      const last = cellAt(leaf, countOf(leaf) - 1);
      const order = keys.compare(leaf, last, key);
      if (order === 0) return;
      if (order > 0) throw new RangeError('The keys to load are not in ascending order');
      if (!hasRoom(leaf, size)) this.startNext(0, keys.separator(keys.read(leaf.bytes, last), key), 0);
    }
    writeKey(leaf.bytes, openCell(leaf, countOf(leaf), size), key, keys.storeTail(key));
  }

  finish(): void {
    let level = 0;
    while (level < this.open.length - 1) this.store(level++);
    copyNode(this.open[level].page, this.nodes.blankRoot(level));
  }

  private startNext(level: number, separator: Buffer, firstChild: number): void {
    this.store(level);
    fillNode(this.open[level].page, level, firstChild, []);
    this.open[level].separator = separator;
  }

  /** Gives the open node of `level` a page, and enters that in the level above. */
  private store(level: number): void {
    const { page, separator } = this.open[level];
    this.nodes.pager.spillIfFull();
    const stored = this.nodes.allocate(levelOf(page));
    copyNode(page, stored);
    if (separator === undefined) {
      this.open.push(newLevel(level + 1, stored.number));
      return;
    }
    const parent = this.open[level + 1].page;
    if (hasRoom(parent, separator.length)) {
      parent.bytes.set(withChild(separator, stored.number), openCell(parent, countOf(parent), separator.length));
    } else {
      this.startNext(level + 1, separator, stored.number);
    }
  }
}

function newLevel(level: number, firstChild: number): OpenNode {
  const page = Page.blank(0, kindOfLevel(level));
  fillNode(page, level, firstChild, []);
  return { page, separator: undefined };
}
