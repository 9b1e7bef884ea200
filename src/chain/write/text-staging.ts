import { MAX_INTERNED_LENGTH, MIN_INTERNED_LENGTH } from '../../../meta/admission.js';
import { mayHavePrefix } from '../../../meta/prefix.js';
import { HEAD_SIZE, MAX_IN_TAG, Tag, tagAt } from '../../../storage/record.js';
import type { TextCursor } from '../../json/read/text-cursor.js';
import { stagePrefix } from '../records/content.js';
import type { Stage } from '../records/stage.js';
import type { ChainWriter } from './writer.js';

const SLOT_BITS = 13;

/** The id of the interned string that was last seen with these hash bits. It is only a guess, so all databases can share it. */
const likelyIds = new Uint16Array(2 ** SLOT_BITS);

/** Stages ASCII text from the reader's window, mostly without making a string of it. */
export function stageFromWindow(
  writer: ChainWriter,
  strings: readonly string[],
  window: TextCursor,
  start: number,
  end: number,
): void {
  const { stage } = writer;
  const length = end - start;
  if (length > MAX_IN_TAG) {
    writer.string(window.copy(start, end));
  } else if (length < MIN_INTERNED_LENGTH || length > MAX_INTERNED_LENGTH) {
    stageUninterned(writer, window, start, end);
  } else {
    const slot = slotOf(window.view, start, length);
    const guess = likelyIds[slot];
    if (guess < strings.length && spells(strings[guess], window.view, start, length)) {
      stage.add(Tag.Interned + guess, HEAD_SIZE);
    } else if (!writer.field.triesInterning()) {
      stageUninterned(writer, window, start, end);
    } else {
      const record = stage.end;
      writer.string(window.copy(start, end));
      const tag = tagAt(stage.view, record);
      if (tag >= Tag.Interned) likelyIds[slot] = tag - Tag.Interned;
    }
  }
}

/** Hashes the ends and the middle of two bytes or more. */
function slotOf(view: DataView, start: number, length: number): number {
  const ends = view.getUint16(start, true) | (view.getUint16(start + length - 2, true) << 16);
  const middle = view.getUint8(start + (length >> 1));
  return Math.imul(ends + Math.imul(middle + (length << 8), 0x01000193), 0x9e3779b1) >>> (32 - SLOT_BITS);
}

function spells(internedString: string, view: DataView, start: number, length: number): boolean {
  if (internedString.length !== length) return false;
  for (let index = 0; index < length; index++) {
    if (internedString.charCodeAt(index) !== view.getUint8(start + index)) return false;
  }
  return true;
}

function stageUninterned(writer: ChainWriter, window: TextCursor, start: number, end: number): void {
  const { stage } = writer;
  const length = end - start;
  const prefix = mayHavePrefix(length) ? writer.field.prefix : undefined;
  const shared = prefix?.text.length ?? 0;
  if (prefix !== undefined && shared > 0 && shared <= length && spells(prefix.text, window.view, start, shared)) {
    copyToStage(stage, stagePrefix(stage, prefix.id, length - shared), window.view, start + shared, length - shared);
  } else if (prefix?.isLearning()) {
    writer.string(window.copy(start, end));
  } else {
    copyToStage(stage, stage.add(Tag.Latin1 + length, HEAD_SIZE + length) + HEAD_SIZE, window.view, start, length);
  }
}

function copyToStage(stage: Stage, first: number, source: DataView, start: number, length: number): void {
  const { view } = stage;
  let done = 0;
  for (; done + 4 <= length; done += 4) view.setInt32(first + done, source.getInt32(start + done, true), true);
  for (; done < length; done++) view.setUint8(first + done, source.getUint8(start + done));
}
