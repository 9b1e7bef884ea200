// The operators $bitsAllSet, $bitsAnySet, $bitsAllClear and $bitsAnyClear.
import { types } from 'node:util';
import type { ChainBuilder } from '../../chain/build.js';
import { rankAt } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { Rank } from '../../values/order.js';
import { isWhole } from '../arguments/operand.js';
import type { BitsTest } from './condition.js';
import { ValueTest } from './value-test.js';

const MAX_POSITION = 2 ** 31 - 1;
/** As in MongoDB, a number has bits only if a signed integer of 64 bits can hold it. */
const INT64_BOUND = 2 ** 63;

export function bitsTest(operator: string, operand: unknown, place: ErrorLocation): BitsTest {
  return {
    kind: 'bits',
    positions: positionsIn(operand, place),
    needsAll: operator.startsWith('$bitsAll'),
    isSet: operator.endsWith('Set'),
  };
}

function positionsIn(operand: unknown, place: ErrorLocation): number[] {
  if (Array.isArray(operand)) {
    return Array.from(operand, (position, index) => {
      if (isWhole(position) && position >= 0 && position <= MAX_POSITION) return Number(position);
      throw place.under(index).refuse(`a bit position must be a whole number from 0 to ${MAX_POSITION}`);
    });
  }
  if (!types.isUint8Array(operand) && !(isWhole(operand) && operand >= 0)) {
    throw place.refuse('this must be a mask (a whole number from 0 on, or bytes) or an array of bit positions');
  }
  const mask = types.isUint8Array(operand) ? operand : BigInt(operand);
  const length = typeof mask === 'bigint' ? mask.toString(2).length : mask.length * 8;
  return Array.from({ length }, (_, position) => position).filter((position) => hasBit(mask, position));
}

/** A negative number has endless ones above its highest bit, and bytes have zeros after the last. */
function hasBit(value: bigint | Uint8Array, position: number): boolean {
  if (typeof value === 'bigint') return ((value >> BigInt(position)) & 1n) === 1n;
  return (((value[position >>> 3] ?? 0) >> (position & 7)) & 1) === 1;
}

export class HasBits extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly test: BitsTest,
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    const rank = rankAt(at);
    if (rank !== Rank.Number && rank !== Rank.Bytes) return false;
    return hasBits(this.build(at) as number | bigint | Uint8Array, this.test);
  }

  override number(value: number): boolean {
    return hasBits(value, this.test);
  }
}

export function hasBits(value: number | bigint | Uint8Array, test: BitsTest): boolean {
  if (typeof value !== 'number') return holds(test, (position) => hasBit(value, position));
  if ((value | 0) === value) return holds(test, (position) => ((value >> Math.min(position, 31)) & 1) === 1);
  if (!Number.isInteger(value) || value < -INT64_BOUND || value >= INT64_BOUND) return false;
  return holds(test, (position) => hasBit(BigInt(value), position));
}

function holds({ positions, needsAll, isSet }: BitsTest, isSetAt: (position: number) => boolean): boolean {
  for (const position of positions) if ((isSetAt(position) === isSet) !== needsAll) return !needsAll;
  return needsAll;
}
