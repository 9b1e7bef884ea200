import type { Page } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import { Keys } from './keys.js';
import { childAt, expectNode, kindOfLevel, levelOf } from './node.js';

/** Where a descent went, by level: the leaf comes first. It holds numbers, since pages do not outlast a spill. */
export interface Path {
  readonly pages: number[];
  /** The index of the child that was taken. In the leaf, that of the key. */
  readonly indexes: number[];
}

/** The pages of one tree. */
export class Nodes {
  readonly keys: Keys;

  constructor(
    readonly pager: Pager,
    readonly space: SpaceMap,
    readonly root: number,
  ) {
    this.keys = new Keys(pager, space);
  }

  readRoot(): Page {
    const page = this.pager.readAny(this.root);
    return expectNode(page, levelOf(page));
  }

  read(number: number, level: number): Page {
    return expectNode(this.pager.readAny(number), level);
  }

  readChild(branch: Page, index: number): Page {
    return this.read(childAt(branch, index), levelOf(branch) - 1);
  }

  /** For a node that has been read before. */
  write(number: number, level: number): Page {
    return this.pager.write(number, kindOfLevel(level));
  }

  /** A page to fill as a node. */
  allocate(level: number): Page {
    return this.space.allocatePage(kindOfLevel(level));
  }

  /** The root, to be filled anew. */
  blankRoot(level: number): Page {
    return this.pager.create(this.root, kindOfLevel(level));
  }
}
