import { viewOf } from '../../storage/bytes.js';
import { bigEndian, bytesOf } from './key-parts.js';
import { Rank } from './rank.js';
import { ExtendedValue, invalid, typeOfClass } from './value.js';

const SIZE = 8;

/** MongoDB's logical time: `t` seconds since 1970, and a count `i` within that second. For a time of day, use `Date`. */
export class Timestamp extends ExtendedValue {
  readonly t: number;
  readonly i: number;

  constructor(parts: { t: number; i: number }) {
    super();
    this.t = parts?.t;
    this.i = parts?.i;
    if (![this.t, this.i].every((part) => Object.is(part >>> 0, part))) {
      throw invalid('A Timestamp takes { t, i }: two whole numbers from 0 to 4294967295');
    }
  }

  /** Both parts as one number of 64 bits. */
  toString(): string {
    return String((BigInt(this.t) << 32n) | BigInt(this.i));
  }
}

const keyOf = ({ t, i }: Timestamp): string => bigEndian(t, 4) + bigEndian(i, 4);

export const TIMESTAMP = typeOfClass(Timestamp, {
  name: 'timestamp',
  noun: 'a Timestamp',
  id: 9,
  rank: Rank.Timestamp,
  encode: (value) => bytesOf(keyOf(value)),
  decode: (bytes) =>
    bytes.length === SIZE ? new Timestamp({ t: viewOf(bytes).getUint32(0), i: viewOf(bytes).getUint32(4) }) : undefined,
  key: keyOf,
  keyLength: () => SIZE,
  toExtendedJson: ({ t, i }) => ({ $timestamp: { t, i } }),
});
