import type { Volume } from '../../../meta/volume.js';
import { BLOCKS_END, BLOCKS_START, BlockKind, blockKindAt, blockLengthAt } from '../../../storage/block.js';
import type { Page } from '../../../storage/page.js';
import { ARGUMENT_OFFSET, Tag, tagAt } from '../../../storage/record.js';
import { packedSiblings } from '../../chain/read/cursor.js';
import { eachRecord } from '../../chain/read/walk.js';
import { firstRecordOf, isRootKind } from '../../chain/records/root.js';
import type { PageRole } from '../page-role.js';
import { surveyPages } from '../survey.js';

/** In a larger file each cell stands for several pages, so that the map stays small. */
const MAX_CELL_COUNT = 1024;

/** Neighbouring pages on the map. */
export interface MapCell {
  readonly firstPage: number;
  readonly counts: Map<PageRole, number>;
  /** The mean over the pages that have a fill. */
  fill: number | undefined;
}

export interface LayoutUse {
  readonly id: number;
  /** Eight hexadecimal digits. */
  readonly hash: string;
  /** How many stored objects have this layout. */
  readonly objects: number;
  readonly fields: readonly string[];
}

export interface Overview {
  readonly pagesPerCell: number;
  readonly cells: readonly MapCell[];
  /** The most used first. */
  readonly layouts: readonly LayoutUse[];
  /** How many objects carry their own names. */
  readonly dictionaries: number;
}

/** The page map and the use of the layouts, from one pass over every record of the file. */
export function overviewOf(volume: Volume): Overview {
  const pagesPerCell = Math.ceil(volume.pager.pageCount / MAX_CELL_COUNT);
  const cells: MapCell[] = [];
  const uses = new Float64Array(volume.meta.layouts.length);
  let dictionaries = 0;
  let measuredCount = 0;

  const addToMap = (number: number, role: PageRole, fill: number | undefined): void => {
    if (number % pagesPerCell === 0) {
      cells.push({ firstPage: number, counts: new Map(), fill: undefined });
      measuredCount = 0;
    }
    const cell = cells[cells.length - 1];
    cell.counts.set(role, (cell.counts.get(role) ?? 0) + 1);
    if (fill !== undefined) cell.fill = ((cell.fill ?? 0) * measuredCount + fill) / ++measuredCount;
  };
  const countRecord = (page: Page, at: number): boolean => {
    const tag = tagAt(page.view, at);
    if (tag === Tag.Object) uses[page.view.getUint16(at + ARGUMENT_OFFSET, true)]++;
    if (tag === Tag.Dictionary) dictionaries++;
    if (tag !== Tag.PackedValues) return true;
    for (const { page: unpacked, offset } of packedSiblings(volume, page, at)) {
      eachRecord(unpacked, offset, false, (inner) => countRecord(unpacked, inner));
    }
    return true;
  };
  const countObjects = (page: Page): void => eachRecordIn(page, (at) => countRecord(page, at));
  surveyPages(volume, addToMap, countObjects);

  const layouts = volume.meta.layouts
    .map(({ id, hash, names }) => ({ id, hash: hash.toString(16).padStart(8, '0'), objects: uses[id], fields: names }))
    .sort((a, b) => b.objects - a.objects);
  return { pagesPerCell, cells, layouts, dictionaries };
}

function eachRecordIn(page: Page, visit: (at: number) => boolean): void {
  for (let block = BLOCKS_START; block < BLOCKS_END; block += blockLengthAt(page, block)) {
    const kind = blockKindAt(page, block);
    const isRun = kind === BlockKind.Run;
    if (isRun || isRootKind(kind)) eachRecord(page, firstRecordOf(page, block), isRun, visit);
  }
}
