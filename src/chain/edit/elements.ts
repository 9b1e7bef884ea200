import { CONTAINER_SIZE, MAX_PACKED_COUNT, Tag } from '../../../storage/record.js';
import type { Cursor } from '../read/cursor.js';
import { closeContainer, openContainer, summarize } from '../records/container.js';
import { packedNumbersAt, stagePacked } from '../records/number.js';
import type { Stage } from '../records/stage.js';
import { DetachedRecords, type EditedDocument, StoredCopy } from './document.js';
import type { EditPath } from './edit.js';
import { type ChainNode, childOf, pathOf } from './node.js';

// Adds, replaces and removes the elements of stored arrays, whose numbers may be packed.

/** Removes `removedCount` elements at `index`, and puts `values` there. */
export function spliceElements(
  document: EditedDocument,
  array: ChainNode,
  index: number,
  removedCount: 0 | 1,
  values: [unknown] | [],
): void {
  const { editor, stage } = document;
  const { cursor } = array;
  const path = [...pathOf(array), index];
  const [value] = values;
  if (cursor.tag === Tag.Numbers && !(value instanceof DetachedRecords || value instanceof StoredCopy)) {
    const numbers: unknown[] = packedNumbersAt(cursor.page.view, cursor.offset);
    document.replace(array, numbers.toSpliced(index, removedCount, ...values));
    return;
  }
  const target = childOf(array, index)?.cursor;
  document.change(path, () => {
    if (cursor.tag === Tag.Numbers) {
      const start = openContainer(stage);
      stageSplicedNumbers(document, cursor, index, path, removedCount, values);
      closeContainer(stage, start, Tag.Array, 0, summarize(stage, start + CONTAINER_SIZE));
      editor.replace(cursor);
    } else if (target !== undefined && target.lane >= 0) {
      stageSplicedNumbers(document, target, target.lane, path, removedCount, values);
      editor.replace(target);
    } else {
      if (target !== undefined && removedCount > 0) editor.discardValue(target);
      if (values.length > 0) document.stageValue(path, value);
      if (target === undefined) editor.append(cursor);
      else if (removedCount > 0) editor.replace(target);
      else editor.insertBefore(target);
    }
  });
}

/** A value that is not a number cuts a packed record in two. */
function stageSplicedNumbers(
  document: EditedDocument,
  packed: Cursor,
  lane: number,
  path: EditPath,
  removedCount: number,
  values: unknown[],
): void {
  const { stage } = document;
  const numbers = packedNumbersAt(packed.page.view, packed.offset);
  if (values.every(Number.isFinite)) {
    stageNumbers(stage, numbers.toSpliced(lane, removedCount, ...(values as number[])));
    return;
  }
  stageNumbers(stage, numbers.slice(0, lane));
  document.stageValue(path, values[0]);
  stageNumbers(stage, numbers.slice(lane + removedCount));
}

function stageNumbers(stage: Stage, numbers: number[]): void {
  const half = numbers.length >> 1;
  for (const part of numbers.length > MAX_PACKED_COUNT ? [numbers.slice(0, half), numbers.slice(half)] : [numbers]) {
    if (part.length > 0) stagePacked(stage, Tag.PackedNumbers, Float64Array.from(part), part.length);
  }
}
