import type { Volume } from '../../../meta/volume.js';
import { BLOCKS_END, BLOCKS_START, BlockKind, blockKindAt, blockLengthAt } from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import type { Page } from '../../../storage/page.js';
import { argumentAt, Tag, tagAt } from '../../../storage/record.js';
import { type Cursor, packedSiblings } from '../../chain/read/cursor.js';
import { eachRecord } from '../../chain/read/walk.js';
import { firstRecordOf, isRootKind } from '../../chain/records/root.js';
import type { Documents } from '../../engine/documents.js';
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

/** Returns the page map, and the layouts of the whole file or of one collection. It reads every record. */
export function overviewOf(volume: Volume, collection?: Documents): Overview {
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
    if (tag === Tag.Object) uses[argumentAt(page.view, at)]++;
    if (tag === Tag.Dictionary) dictionaries++;
    if (tag !== Tag.PackedValues) return true;
    for (const { page: unpacked, offset } of packedSiblings(volume, page, at)) {
      eachRecord(unpacked, offset, false, (inner) => countRecord(unpacked, inner));
    }
    return true;
  };
  const countObjects = (page: Page): void => eachRecordIn(page, (at) => countRecord(page, at));
  surveyPages(volume, addToMap, collection === undefined ? countObjects : undefined);
  if (collection !== undefined) {
    // A page may hold documents of several collections, so these are found through their directory.
    eachObjectOf(collection, (cursor) => (cursor.tag === Tag.Object ? uses[cursor.layout.id]++ : dictionaries++));
  }

  const layouts = volume.meta.layouts
    .map(({ id, hash, names }) => ({ id, hash: hash.toString(16).padStart(8, '0'), objects: uses[id], fields: names }))
    .filter(({ objects }) => collection === undefined || objects > 0)
    .sort((a, b) => b.objects - a.objects);
  return { pagesPerCell, cells, layouts, dictionaries };
}

function eachObjectOf(documents: Documents, visit: (cursor: Cursor) => void): void {
  const search = (cursor: Cursor, depth: number): void => {
    const { kind } = cursor;
    if (kind !== 'object' && kind !== 'array') return;
    if (depth > MAX_DEPTH) throw corrupt(cursor.page.number, 'its links form a cycle');
    if (kind === 'object') visit(cursor);
    const child = cursor.clone();
    for (let hasChild = child.toChild(0); hasChild; hasChild = child.toNext()) search(child, depth + 1);
  };
  documents.stored?.each((_oid, root) => void search(root.clone(), 0));
}

function eachRecordIn(page: Page, visit: (at: number) => boolean): void {
  for (let block = BLOCKS_START; block < BLOCKS_END; block += blockLengthAt(page, block)) {
    const kind = blockKindAt(page, block);
    const isRun = kind === BlockKind.Run;
    if (isRun || isRootKind(kind)) eachRecord(page, firstRecordOf(page, block), isRun, visit);
  }
}
