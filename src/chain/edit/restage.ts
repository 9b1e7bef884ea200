import { corrupt } from '../../../storage/errors.js';
import type { Page } from '../../../storage/page.js';
import {
  agreesWithSpreadCount,
  argumentAt,
  CONTAINER_SIZE,
  childLinkAt,
  follow,
  isContainer,
  MAX_RECORDS_PER_BLOCK,
  miscounted,
  nextOf,
  SPREAD,
  sizeAt,
  Tag,
  tagAt,
} from '../../../storage/record.js';
import { closeContainer, mergeGaps, openContainer, summarize } from '../records/container.js';
import type { Stage } from '../records/stage.js';

/** A change to one list of a block: staged records go in, and at most one record comes out. */
export interface Splice {
  /** The container whose list it is, or 0 for the block's own list. */
  readonly owner: number;
  /** The record that the staged ones follow, or 0 at the start of the list. */
  readonly after: number;
  /** The record behind `after` where that comes out, or else 0. */
  readonly removed: number;
  /** The staged records, of which there may be none. */
  readonly from: number;
  readonly to: number;
  /** The owner's new layout, where its record has no room to take it in place. */
  readonly layoutId?: number | undefined;
}

/** The record's next sibling, or 0. */
export function siblingOf(page: Page, at: number): number {
  return target(at, page.view.getUint16(at, true));
}

/** The first record of the container's list, or 0. */
export function firstChildOf(page: Page, container: number): number {
  return target(container, childLinkAt(page.view, container));
}

function target(at: number, link: number): number {
  return nextOf(link) === 0 ? 0 : follow(at, link);
}

/** Copies records of one block back to the stage, without gaps. What lies in other blocks stays where it is. */
export class Restager {
  private recordCount = 0;

  constructor(
    private readonly stage: Stage,
    private readonly page: Page,
    private readonly splice?: Splice,
  ) {}

  list(owner: number, first: number): void {
    const splice = this.splice?.owner === owner ? this.splice : undefined;
    const start = this.stage.end;
    if (splice?.after === 0) this.stage.repeat(splice.from, splice.to);
    for (let at = first; at !== 0; at = siblingOf(this.page, at)) {
      if (at !== splice?.removed) this.record(at);
      else this.countRecord();
      if (at === splice?.after) this.stage.repeat(splice.from, splice.to);
    }
    if (splice !== undefined) mergeGaps(this.stage, start);
  }

  record(at: number): void {
    const { stage, page } = this;
    this.countRecord();
    const size = sizeAt(page, at);
    const tag = tagAt(page.view, at);
    if (!isContainer(tag)) {
      stage.addCopy(page, at, size);
      return;
    }
    const start = openContainer(stage);
    this.list(at, firstChildOf(page, at));
    const argument = argumentAt(page.view, at);
    const children = summarize(stage, start + CONTAINER_SIZE);
    // Closing writes a new count, which would hide a damaged link for good.
    const isSpread = childLinkAt(page.view, at) >= SPREAD;
    const agrees = isSpread ? agreesWithSpreadCount(children.count, argument) : children.count === argument;
    if (tag !== Tag.Object && !agrees) throw miscounted(page);
    const layoutId = this.splice?.owner === at ? this.splice.layoutId : undefined;
    closeContainer(stage, start, tag, layoutId ?? argument, children);
  }

  private countRecord(): void {
    if (++this.recordCount > MAX_RECORDS_PER_BLOCK) throw corrupt(this.page.number, 'its links form a cycle');
  }
}
