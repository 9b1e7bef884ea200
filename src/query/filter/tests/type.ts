// $type and $exists.

import type { ChainBuilder } from '../../../chain/build.js';
import { typeNameAt } from '../../../chain/paths/stored-values.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import { EXTENDED_TYPES } from '../../../extended/table.js';
import { rankStart } from '../../../indexes/keys/key.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { Rank, rankOf } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { union } from '../../../values/ranges.js';
import { typeOf } from '../../../values/type-name.js';
import { undefinedAt } from '../../arguments/operand.js';
import { type Bounds, type Column, complement, NULLS } from './column.js';
import type { OperatorTest } from './test.js';

/** MongoDB's names and numbers for types. Stored values have only some of them. */
const CODES: Readonly<Record<string, number>> = {
  ...{ double: 1, string: 2, object: 3, array: 4, binData: 5, undefined: 6, objectId: 7, bool: 8, date: 9, null: 10 },
  ...{
    regex: 11,
    dbPointer: 12,
    javascript: 13,
    symbol: 14,
    int: 16,
    timestamp: 17,
    long: 18,
    decimal: 19,
    minKey: -1,
    maxKey: 127,
  },
};

const RANKS: ReadonlyMap<string, Rank> = new Map([
  ...[null, 0, 0.5, 0n, '', {}, [], true].map((value): [string, Rank] => [typeOf(value), rankOf(value)]),
  ...EXTENDED_TYPES.map(({ name, rank }): [string, Rank] => [name, rank]),
]);

const NUMBER_TYPES = [...RANKS.keys()].filter((name) => RANKS.get(name) === Rank.Number);
const ALIASES = new Map<unknown, readonly string[]>([
  ['number', NUMBER_TYPES],
  ['boolean', ['bool']],
]);

export class OfType implements OperatorTest {
  readonly kind = 'type';

  constructor(readonly names: readonly string[]) {}

  static parse(operand: unknown, place: ErrorLocation): OfType {
    if (!Array.isArray(operand)) return new OfType(typeNames(operand, place));
    if (operand.length === 0) throw place.refuse('the array is empty. Name at least one type');
    return new OfType(Array.from(operand).flatMap((type, index) => typeNames(type, place.under(index))));
  }

  onValues(): PlainVisitor {
    return (value) => this.names.includes(typeOf(value));
  }

  onRecords(builder: ChainBuilder): ValueTest {
    return new HasType(builder, this.names);
  }

  boundsIn(): Bounds | undefined {
    const { names } = this;
    // An array is indexed by its elements.
    if (names.includes('array')) return undefined;
    const ranks = names.map((name) => RANKS.get(name) as Rank);
    const splitsNumbers = ranks.includes(Rank.Number) && !NUMBER_TYPES.every((name) => names.includes(name));
    if (names.includes('double') || names.includes('decimal')) ranks.push(Rank.NaN);
    const ranges = ranks.map((rank) => ({ low: rankStart(rank), high: rankStart(rank + 1), isPoint: false }));
    return { ranges: union(ranges), isExact: !splitsNumbers && !ranks.includes(Rank.Null) };
  }
}

function typeNames(type: unknown, place: ErrorLocation): readonly string[] {
  if (type === undefined) throw undefinedAt(place);
  const name = Object.keys(CODES).find((each) => type === each || type === CODES[each]);
  const names = name === undefined ? ALIASES.get(type) : [name].filter((each) => RANKS.has(each));
  if (names !== undefined) return names;
  const known = [...Object.keys(CODES).filter((each) => RANKS.has(each)), ...ALIASES.keys()];
  throw place.refuse(`this is not the name of a type. Use one of ${known.join(', ')}`);
}

class HasType extends ValueTest {
  constructor(
    builder: ChainBuilder,
    private readonly names: readonly string[],
  ) {
    super(builder);
  }

  value(at: Cursor): boolean {
    return this.names.includes(typeNameAt(at));
  }

  override number(value: number): boolean {
    return this.names.includes(typeOf(value));
  }
}

class AnyValue extends ValueTest {
  value(): boolean {
    return true;
  }

  override number(): boolean {
    return true;
  }
}

export const EXISTS = {
  kind: 'exists',
  onValues: (): PlainVisitor => (value) => value !== undefined,
  onRecords: (builder: ChainBuilder): ValueTest => new AnyValue(builder),
  boundsIn: ({ isNullExact, mayHoldNull }: Column): Bounds | undefined =>
    isNullExact && !mayHoldNull ? { ranges: complement(NULLS), isExact: true } : undefined,
} as const satisfies OperatorTest;

pinHiddenClass(AnyValue);
