// The objects of the `bson` package, which are known by their `_bsontype`. Only the fields that are read here are declared.
import { binaryDataOf } from './bytes.js';
import { Decimal128 } from './decimal.js';
import { Double } from './double.js';
import { ObjectId } from './object-id.js';
import { Code, MaxKey, MinKey, regexOf } from './rare.js';
import { Timestamp } from './timestamp.js';

interface BsonObject {
  readonly _bsontype: string;
  readonly value: number;
  readonly low: number;
  readonly high: number;
  readonly buffer: Uint8Array;
  readonly position: number;
  readonly sub_type: number;
  readonly pattern: string;
  readonly options: string;
  readonly code: string;
  readonly scope: object | null | undefined;
  readonly collection: string;
  readonly oid: unknown;
  readonly db: string | undefined;
  readonly fields: object;
}

const CONVERTERS: Record<string, (value: BsonObject) => unknown> = {
  ObjectId: (id) => new ObjectId(String(id)),
  Decimal128: (decimal) => new Decimal128(String(decimal)),
  Binary: ({ buffer, position, sub_type }) => binaryDataOf(buffer.subarray(0, position), sub_type),
  Timestamp: ({ low, high }) => new Timestamp({ t: high >>> 0, i: low >>> 0 }),
  Long: (long) => BigInt(String(long)),
  Int32: ({ value }) => value,
  Double: ({ value }) => doubleOf(value),
  BSONRegExp: ({ pattern, options }) => regexOf(pattern, options),
  BSONSymbol: String,
  Code: ({ code, scope }) => (scope ? { $code: code, $scope: scope } : new Code(code)),
  DBRef: ({ collection, oid, db, fields }) => ({ $ref: collection, $id: oid, ...(db ? { $db: db } : {}), ...fields }),
  MinKey: () => new MinKey(),
  MaxKey: () => new MaxKey(),
};

/** Returns any other value as it is. A plain object is never taken for one, since it may come from a request. */
export function fromBson(value: object): unknown {
  const { _bsontype: name } = value as BsonObject;
  const isKnown = typeof name === 'string' && !Object.hasOwn(value, '_bsontype') && Object.hasOwn(CONVERTERS, name);
  return isKnown ? CONVERTERS[name](value as BsonObject) : value;
}

/** A number whose type is `double`. Most need no mark for that. */
export function doubleOf(value: number): number | Double {
  return Number.isFinite(value) && !Object.is(value | 0, value) ? value : new Double(value);
}
