// The operators $bitsAllSet, $bitsAnySet, $bitsAllClear and $bitsAnyClear.

import { isUint8Array } from '../../../../storage/platform/index.js';
import type { ChainBuilder } from '../../../chain/build.js';
import type { ValueTest } from '../../../chain/scan/value-test.js';
import { partsOf } from '../../../extended/bytes.js';
import { Decimal128 } from '../../../extended/decimal.js';
import { placeOf } from '../../../extended/numbers.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { Rank, rankOf } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { isNumeric, isWhole } from '../../arguments/operand.js';
import { BuiltScalars, type OperatorTest } from './test.js';

const MAX_POSITION = 2 ** 31 - 1;
/** As in MongoDB, a number has bits only if a signed integer of 64 bits can hold it. */
const INT64_BOUND = 2 ** 63;

export class Bits implements OperatorTest {
  readonly kind = 'bits';
  readonly positions: readonly number[];
  /** Whether all of the positions must be as `isSet` says, or any. */
  readonly needsAll: boolean;
  readonly isSet: boolean;

  constructor(operator: string, operand: unknown, place: ErrorLocation) {
    this.positions = positionsIn(operand, place);
    this.needsAll = operator.startsWith('$bitsAll');
    this.isSet = operator.endsWith('Set');
  }

  onValues(): PlainVisitor {
    return (value) => {
      if (rankOf(value) === Rank.Bytes) return hasBits(partsOf(value as Uint8Array).bytes, this);
      const number = value instanceof Decimal128 && placeOf(value).rest === '' ? placeOf(value).floor : value;
      return isNumeric(number) && hasBits(number, this);
    };
  }

  onRecords(builder: ChainBuilder): ValueTest {
    return new BuiltScalars(builder, [Rank.Number, Rank.Bytes], this.onValues());
  }

  boundsIn(): undefined {}
}

function positionsIn(operand: unknown, place: ErrorLocation): number[] {
  if (Array.isArray(operand)) {
    return Array.from(operand, (position, index) => {
      if (isWhole(position) && position >= 0 && position <= MAX_POSITION) return Number(position);
      throw place.under(index).refuse(`a bit position must be a whole number from 0 to ${MAX_POSITION}`);
    });
  }
  if (!isUint8Array(operand) && !(isWhole(operand) && operand >= 0)) {
    throw place.refuse('this must be a mask (a whole number from 0 on, or bytes) or an array of bit positions');
  }
  const mask = isUint8Array(operand) ? operand : BigInt(operand);
  const length = typeof mask === 'bigint' ? mask.toString(2).length : mask.length * 8;
  return Array.from({ length }, (_, position) => position).filter((position) => hasBit(mask, position));
}

/** A negative number has endless ones above its highest bit, and bytes have zeros after the last. */
function hasBit(value: bigint | Uint8Array, position: number): boolean {
  if (typeof value === 'bigint') return ((value >> BigInt(position)) & 1n) === 1n;
  return (((value[position >>> 3] ?? 0) >> (position & 7)) & 1) === 1;
}

function hasBits(value: number | bigint | Uint8Array, test: Bits): boolean {
  if (typeof value !== 'number') return holds(test, (position) => hasBit(value, position));
  if ((value | 0) === value) return holds(test, (position) => ((value >> Math.min(position, 31)) & 1) === 1);
  if (!Number.isInteger(value) || value < -INT64_BOUND || value >= INT64_BOUND) return false;
  return holds(test, (position) => hasBit(BigInt(value), position));
}

function holds({ positions, needsAll, isSet }: Bits, isSetAt: (position: number) => boolean): boolean {
  for (const position of positions) if ((isSetAt(position) === isSet) !== needsAll) return !needsAll;
  return needsAll;
}
