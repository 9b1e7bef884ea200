import {
  DECIMAL_SCALE,
  HEAD_SIZE,
  headOf,
  MAX_IN_TAG,
  PACKED_COUNT_OFFSET,
  PACKED_NUMBERS_OFFSET,
  PACKED_WIDTHS,
  PACKING_OFFSET,
  Packing,
  Tag,
} from '../../../storage/record.js';
import type { Stage } from './stage.js';

// Numbers as records, alone and packed. Each takes the narrowest form that gives back the same bits.

export const MAX_NUMBER_SIZE: number = HEAD_SIZE + 8;

function isInt32(value: number): boolean {
  return (value | 0) === value && (value !== 0 || 1 / value > 0);
}

function isInt16(integer: number): boolean {
  return (integer << 16) >> 16 === integer;
}

function toDecimal(value: number): number {
  return (value * DECIMAL_SCALE + (value < 0 ? -0.5 : 0.5)) | 0;
}

function isDecimal(value: number): boolean {
  return toDecimal(value) / DECIMAL_SCALE === value && !Object.is(value, -0);
}

export function stageNumber(stage: Stage, value: number): void {
  stage.reserve(MAX_NUMBER_SIZE);
  stage.end = writeNumber(stage.view, stage.end, value);
}

/** Writes the record of a finite number as the stage has it, and returns its end. */
export function writeNumber(view: DataView, at: number, value: number): number {
  let tag = Tag.Int32;
  let size = HEAD_SIZE + 4;
  let integer = value | 0;
  if (!isInt32(value)) {
    tag = Tag.Decimal;
    integer = toDecimal(value);
    if (integer / DECIMAL_SCALE !== value || integer === 0) {
      view.setInt32(at, headOf(Tag.Double, MAX_NUMBER_SIZE), true);
      view.setFloat64(at + HEAD_SIZE, value, true);
      return at + MAX_NUMBER_SIZE;
    }
  } else if ((integer & MAX_IN_TAG) === integer) {
    tag = Tag.SmallInt + integer;
    size = HEAD_SIZE;
  } else if (isInt16(integer)) {
    tag = Tag.Int16;
    size = HEAD_SIZE + 2;
  }
  view.setInt32(at, headOf(tag, size), true);
  // What does not belong to a shorter record lies behind the stage's end.
  view.setInt32(at + HEAD_SIZE, integer, true);
  return at + size;
}

// The one definition of each payload. Generated readers call these too, and V8 always inlines functions this small.

export const int16At = (view: DataView, record: number): number => view.getInt16(record + HEAD_SIZE, true);
export const int32At = (view: DataView, record: number): number => view.getInt32(record + HEAD_SIZE, true);
export const decimalAt = (view: DataView, record: number): number =>
  view.getInt32(record + HEAD_SIZE, true) / DECIMAL_SCALE;
/** Also the time of a date. */
export const doubleAt = (view: DataView, record: number): number => view.getFloat64(record + HEAD_SIZE, true);

export function stageDate(stage: Stage, time: number): void {
  const at = stage.add(Tag.Date, HEAD_SIZE + 8);
  stage.view.setFloat64(at + HEAD_SIZE, time, true);
}

/** Packs the first `count` of `values`, of which there are 1 to `MAX_PACKED_COUNT`. */
export function stagePacked(
  stage: Stage,
  tag: Tag.Numbers | Tag.PackedNumbers,
  values: Float64Array,
  count: number,
): void {
  const packing = packingFor(values, count);
  const width = PACKED_WIDTHS[packing];
  const start = stage.add(tag, PACKED_NUMBERS_OFFSET + count * width);
  const { view } = stage;
  view.setUint8(start + PACKING_OFFSET, packing);
  view.setUint8(start + PACKED_COUNT_OFFSET, count);
  for (let index = 0, at = start + PACKED_NUMBERS_OFFSET; index < count; index++, at += width) {
    const value = values[index];
    if (packing === Packing.Double) view.setFloat64(at, value, true);
    else if (packing === Packing.Uint8) view.setUint8(at, value);
    else if (packing === Packing.Int16) view.setInt16(at, value, true);
    else view.setInt32(at, packing === Packing.Decimal ? toDecimal(value) : value, true);
  }
}

function packingFor(values: Float64Array, count: number): Packing {
  let packing = Packing.Uint8;
  for (let index = 0; index < count; index++) {
    const value = values[index];
    if (!isInt32(value)) return areDecimals(values, count) ? Packing.Decimal : Packing.Double;
    if (!isInt16(value)) packing = Packing.Int32;
    else if ((value & 0xff) !== value && packing === Packing.Uint8) packing = Packing.Int16;
  }
  return packing;
}

function areDecimals(values: Float64Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (!isDecimal(values[index])) return false;
  return true;
}

export function packedCountAt(view: DataView, record: number): number {
  return view.getUint8(record + PACKED_COUNT_OFFSET);
}

/** The number at `lane` of a packed record. */
export function packedNumberAt(view: DataView, record: number, lane: number): number {
  const first = record + PACKED_NUMBERS_OFFSET;
  switch (view.getUint8(record + PACKING_OFFSET)) {
    case Packing.Uint8:
      return view.getUint8(first + lane);
    case Packing.Int16:
      return view.getInt16(first + lane * 2, true);
    case Packing.Int32:
      return view.getInt32(first + lane * 4, true);
    case Packing.Decimal:
      return view.getInt32(first + lane * 4, true) / DECIMAL_SCALE;
    default:
      return view.getFloat64(first + lane * 8, true);
  }
}

export function packedNumbersAt(view: DataView, record: number): number[] {
  const count = packedCountAt(view, record);
  const numbers = new Array<number>(count);
  for (let lane = 0; lane < count; lane++) numbers[lane] = packedNumberAt(view, record, lane);
  return numbers;
}
