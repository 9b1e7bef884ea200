import { viewOf } from '../../storage/bytes.js';
import { isDate } from '../../storage/platform/index.js';
import { doubleBytes } from './key-parts.js';
import { Rank } from './rank.js';
import type { ExtendedType } from './type.js';

const SIZE = Float64Array.BYTES_PER_ELEMENT;

export const DATE: ExtendedType<Date> = {
  name: 'date',
  noun: 'a date',
  id: 7,
  rank: Rank.Date,
  event: 'date',
  is: (value): value is Date => value.constructor === Date || isDate(value),
  problemOf: (date) => (Number.isNaN(date.getTime()) ? 'is an invalid date. Use a valid one or null' : undefined),
  copy: (date) => new Date(date.getTime()),
  byteLength: () => SIZE,
  encode(date) {
    const bytes = new Uint8Array(SIZE);
    viewOf(bytes).setFloat64(0, date.getTime(), true);
    return bytes;
  },
  decode: (bytes) => (bytes.length === SIZE ? new Date(viewOf(bytes).getFloat64(0, true)) : undefined),
  compare: (left, right) => left.getTime() - right.getTime(),
  key: (date) => doubleBytes(date.getTime()),
  keyLength: () => SIZE,
  toJson: (date) => date.toISOString(),
  toExtendedJson(date) {
    const hasRelaxedForm = date.getTime() >= 0 && date.getUTCFullYear() <= 9999;
    return { $date: hasRelaxedForm ? date.toISOString() : { $numberLong: String(date.getTime()) } };
  },
};
