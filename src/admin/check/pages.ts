import type { Volume } from '../../../meta/volume.js';
import {
  BLOCKS_END,
  BLOCKS_START,
  BlockKind,
  blockKindAt,
  blockLengthAt,
  holesOf,
  largestHole,
} from '../../../storage/block.js';
import { corrupt } from '../../../storage/errors.js';
import { type Page, PageKind } from '../../../storage/page.js';
import { HEADER_PAGE } from '../../../storage/pager/header.js';
import { FREE_CLASS, mapPageOf, roomClassOf } from '../../../storage/pager/space-map.js';
import type { Findings } from './findings.js';
import type { PageOwnership } from './page-ownership.js';

/** Reads every page once: its checksum, its blocks and its entry in the free-space map. */
export function checkPages(volume: Volume, ownership: PageOwnership, findings: Findings): void {
  const { pager, space, heap } = volume;
  const counts = new Array<number>(FREE_CLASS + 1).fill(0);
  const problemsBefore = findings.count;
  let mapIsSound = false;
  for (let number = HEADER_PAGE + 1; number < pager.pageCount; number++) {
    findings.attempt({}, () => {
      if (mapPageOf(number) === number) {
        mapIsSound = false;
        pager.read(number, PageKind.SpaceMap);
        mapIsSound = true;
      }
      const roomClass = checkPage(pager.readAny(number), heap.fillPage, ownership);
      if (!mapIsSound) return;
      if (space.classOf(number) !== roomClass) throw corrupt(number, 'the free-space map is wrong about it');
      if (roomClass !== 0 && counts[roomClass]++ === 0 && space.searchStartOf(roomClass) > number) {
        throw corrupt(HEADER_PAGE, `its search for free space would miss page ${number}`);
      }
    });
  }
  if (findings.count > problemsBefore) return;
  findings.attempt({}, () => {
    if (counts.some((count, roomClass) => roomClass !== 0 && count !== space.countOf(roomClass))) {
      throw corrupt(HEADER_PAGE, 'its counts of free space disagree with the map');
    }
    if (heap.fillPage !== 0) pager.read(heap.fillPage, PageKind.Data);
  });
}

/** Returns the room class that the page should have. */
function checkPage(page: Page, fillPage: number, ownership: PageOwnership): number {
  const { kind, number } = page;
  if (kind === PageKind.Free) return FREE_CLASS;
  if (kind === PageKind.Data) {
    checkBlocks(page, ownership);
    return number === fillPage ? 0 : roomClassOf(largestHole(page));
  }
  if (mapPageOf(number) !== number) ownership.expectPage(number);
  return 0;
}

function checkBlocks(page: Page, ownership: PageOwnership): void {
  const holes = holesOf(page);
  let holeCount = 0;
  for (let block = BLOCKS_START, holeEnd = 0; block < BLOCKS_END; block += blockLengthAt(page, block)) {
    if (blockKindAt(page, block) !== BlockKind.Hole) {
      ownership.expectBlock(page.number, block);
      continue;
    }
    if (holes[holeCount++] !== block) throw corrupt(page.number, `the hole at ${block} is not in its list of holes`);
    if (holeEnd === block) throw corrupt(page.number, `the hole at ${block} is not joined to the one before`);
    holeEnd = block + blockLengthAt(page, block);
  }
  if (holeCount !== holes.length) throw corrupt(page.number, 'one of its holes lies inside a block');
}
