import type { Page } from '../../../storage/page.js';
import {
  headOf,
  miscounted,
  sizeAt,
  Tag,
  VALUES_COUNT_OFFSET,
  VALUES_LENGTH_OFFSET,
  VALUES_NESTING_OFFSET,
  VALUES_OFFSET,
} from '../../../storage/record.js';
import type { Stage } from './stage.js';

/** Fills in a `PackedValues` record of `size` bytes, as the stage has it. */
export function writeValuesHeader(view: DataView, record: number, size: number, count: number, nesting: number): void {
  view.setInt32(record, headOf(Tag.PackedValues, size), true);
  view.setUint8(record + VALUES_COUNT_OFFSET, count);
  view.setUint8(record + VALUES_NESTING_OFFSET, nesting);
  view.setUint16(record + VALUES_LENGTH_OFFSET, size - VALUES_OFFSET, true);
}

/** Where the length of a record's sibling `index` lies. The index behind the last gives the record's end. */
export function packedSiblingAt(page: Page, record: number, index: number): number {
  const end = record + sizeAt(page, record);
  let at = record + VALUES_OFFSET;
  for (let passed = 0; passed < index && at <= end; passed++) at += 1 + page.view.getUint8(at);
  if (at > end) throw miscounted(page);
  return at;
}

/** Stages the siblings from `first` up to `end` of a stored record as a record of their own, if there are any. */
export function stagePackedSlice(stage: Stage, page: Page, record: number, first: number, end: number): void {
  if (first === end) return;
  const bytes = page.bytes.subarray(packedSiblingAt(page, record, first), packedSiblingAt(page, record, end));
  const at = stage.add(Tag.PackedValues, VALUES_OFFSET);
  stage.append(bytes);
  writeValuesHeader(stage.view, at, stage.end - at, end - first, page.view.getUint8(record + VALUES_NESTING_OFFSET));
}
