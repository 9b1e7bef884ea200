// The binary form of a decimal, which the `bson` package knows. It loads with the first decimal.
import type * as Bson from 'bson';
import { lazyModule } from '../../../../storage/platform/node/load.js';
import { Decimal128 } from '../../../extended/decimal.js';

export const DECIMAL_SIZE = 16;

const bson = lazyModule<typeof Bson>(() => require('bson'));

export function decimalFrom(bytes: Uint8Array): Decimal128 {
  return new Decimal128(new (bson().Decimal128)(bytes).toString());
}

/** Rounds a number of more than 34 digits. */
export function decimalBytes(text: string): Uint8Array {
  return bson().Decimal128.fromStringWithRounding(text).bytes;
}
