// The inner loop of a scan, as generated code. It follows a path through ordinary objects in a third
// of the instructions of a `PathScanner`. Where most documents have the field in the same position, it follows a fixed
// number of links.
//
// The code depends only on those positions. It holds nothing of a user's, and all filters and databases share it.
import { OFFSET_MASK } from '../../../storage/address.js';
import { BLOCK_HEADER_SIZE, BLOCKS_START, BlockKind, KIND_SHIFT } from '../../../storage/block.js';
import {
  ARGUMENT_OFFSET,
  CHILD_OFFSET,
  HEAD_SIZE,
  MAX_SHORT_LAYOUT_ID,
  SPREAD,
  TAG_MASK,
  TAG_SHIFT,
  Tag,
} from '../../../storage/record.js';
import { generate } from '../../shared/codegen.js';
import { LAST_SAFE_OFFSET, numberIn } from '../paths/stored-values.js';
import { LARGE_ROOT_HEADER_SIZE } from '../records/root.js';
import { fieldIndexOf, LAST_FIELD, Position } from './field-positions.js';
import type { LoadedDocuments } from './loaded-documents.js';
import { Verdict } from './path-scanner.js';

/** New code is slow until V8 has compiled it, so it is generated only after this many batches have asked for it. */
const REQUESTS_BEFORE_CODE = 6;
const MAX_CACHED_LOOPS = 256;

/** What the loop has found in a document. Any other number is the offset of the field, whose value it could not judge. */
export enum Finding {
  OtherShape = 0,
  Match = 1,
}

/**
 * Lists the documents that do not surely fail, as pairs of a slot and a finding, and returns the length of that list.
 * The tables are those of a `PathScanner`. Numbers pass from `lowest` to `highest`, unless those are NaN.
 */
export type ScanLoop = (
  documents: LoadedDocuments,
  found: number[],
  positions: Uint16Array,
  verdicts: Uint8Array,
  lowest: number,
  highest: number,
  matchesMissing: boolean,
) => number;

const loops = new Map<string, ScanLoop | number>();

/** `positions` has one for each step of the path. With `Position.Unknown`, the loop looks it up for each object. */
export function scanLoopFor(positions: readonly number[]): ScanLoop | undefined {
  const key = positions.join();
  const known = loops.get(key) ?? 0;
  if (typeof known !== 'number') return known;
  if (loops.size >= MAX_CACHED_LOOPS) loops.clear();
  const loop = known < REQUESTS_BEFORE_CODE ? undefined : generateLoop(positions);
  loops.set(key, loop ?? known + 1);
  return loop;
}

const TAG = `(head >>> ${TAG_SHIFT}) & ${TAG_MASK}`;

const TO_ROOT = `
  if (at < ${BLOCKS_START} || at > ${LAST_SAFE_OFFSET - LARGE_ROOT_HEADER_SIZE}) break walk;
  const kind = page.getUint16(at, true) >>> ${KIND_SHIFT};
  if (kind === ${BlockKind.Root}) at += ${BLOCK_HEADER_SIZE};
  else if (kind === ${BlockKind.LargeRoot}) at += ${LARGE_ROOT_HEADER_SIZE};
  else break walk;
  let position, head = page.getInt32(at, true);
  if (((head ^ oids[slot]) & ${OFFSET_MASK}) !== 0) break walk;
  let layoutId = (${TAG}) ^ ${Tag.ShortObject};`;

const INTO_OBJECT = `
  if ((${TAG}) !== ${Tag.Object}) break walk;
  layoutId = page.getUint16(at + ${ARGUMENT_OFFSET}, true);
  head = page.getUint16(at + ${CHILD_OFFSET}, true);
  if (head >= ${SPREAD}) break walk;`;

const INTO_ROOT = `if (layoutId <= ${MAX_SHORT_LAYOUT_ID}) head = ${HEAD_SIZE}; else { ${INTO_OBJECT} }`;

const HOP = `
  at = (at + head) & ${OFFSET_MASK};
  if ((head & ${OFFSET_MASK}) === 0 || at > ${LAST_SAFE_OFFSET}) break walk;
  head = page.getInt32(at, true);`;

const IS_LAST = `(head & ${OFFSET_MASK}) === 0`;

const TO_ANY_FIELD = `
  if (position === ${Position.Absent}) {
    if (!matchesMissing) continue;
    finding = ${Finding.Match};
  }
  if (!(position >= ${Position.First})) break walk;
  ${HOP}
  for (let left = position & ${~LAST_FIELD}; left > ${Position.First}; left--) { ${HOP} }
  if (${IS_LAST} ? position < ${LAST_FIELD} : position >= ${LAST_FIELD}) break walk;`;

function toField(position: number): string {
  return `
    if (position !== ${position}) break walk;
    ${HOP.repeat(fieldIndexOf(position) + 1)}
    if (${position >= LAST_FIELD ? `!(${IS_LAST})` : IS_LAST}) break walk;`;
}

function generateLoop(positions: readonly number[]): ScanLoop {
  const steps = positions.map(
    (position, step) => `
      ${step === 0 ? INTO_ROOT : INTO_OBJECT}
      position = positions[layoutId * ${positions.length} + ${step}];
      ${position === Position.Unknown ? TO_ANY_FIELD : toField(position)}`,
  );
  return generate<ScanLoop>(
    { numberIn },
    `return function scan({ oids, addresses, pages, size }, found, positions, verdicts, lowest, highest, matchesMissing) {
      let length = 0;
      for (let slot = 0; slot < size; slot++) {
        const page = pages[slot];
        let at = addresses[slot] & ${OFFSET_MASK};
        let finding = ${Finding.OtherShape};
        walk: {
          ${TO_ROOT}
          ${steps.join('')}
          const tag = ${TAG};
          const verdict = verdicts[tag];
          if (verdict === ${Verdict.False}) continue;
          finding = verdict === ${Verdict.True} ? ${Finding.Match} : at;
          if (tag < ${Tag.Int16} || tag > ${Tag.Double}) break walk;
          const number = numberIn(page, at, tag);
          if (number < lowest || number > highest) continue;
          if (number >= lowest && number <= highest) finding = ${Finding.Match};
        }
        found[length++] = slot;
        found[length++] = finding;
      }
      return length;
    };`,
  );
}
