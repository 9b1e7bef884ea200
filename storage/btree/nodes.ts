import { corrupt } from '../errors.js';
import type { Page } from '../page.js';
import type { Pager } from '../pager/pager.js';
import type { SpaceMap } from '../pager/space-map.js';
import { Keys } from './keys.js';
import { childAt, expectNode, kindOfLevel, levelOf } from './node.js';

/** Where a descent went, by level: the leaf comes first. It holds numbers, since pages do not outlast a spill. */
export interface Path {
  /** The level of the root. */
  height: number;
  readonly pages: number[];
  /** The index of the child that was taken. In the leaf, that of the key. */
  readonly indexes: number[];
  readonly isLastChild: boolean[];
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
    const child = this.read(childAt(branch, index), levelOf(branch) - 1);
    if (levelOf(child) > 0 && child.kind !== branch.kind) throw corrupt(child.number, 'its parent has another format');
    return child;
  }

  /** Returns a node for changing. It must have been read, and so checked, before. */
  write(number: number, level: number): Page {
    return this.pager.write(number, kindOfLevel(level));
  }

  /** A page to fill as a node. */
  allocate(level: number): Page {
    return this.space.allocatePage(kindOfLevel(level));
  }

  /** Clears the root page, to be filled again. */
  blankRoot(level: number): Page {
    return this.pager.create(this.root, kindOfLevel(level));
  }
}
