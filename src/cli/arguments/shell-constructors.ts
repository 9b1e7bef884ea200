import { isoDate } from '../../transfer/formats/dates.js';
import { unwrap } from '../../transfer/formats/json/extended-values.js';

type Constructor = (...operands: unknown[]) => unknown;

/** The constructors of MongoDB's shell. Each returns what an import of Extended JSON stores for that type. */
export const CONSTRUCTORS: Record<string, Constructor> = {
  ISODate: dateOf,
  Date: dateOf,
  ObjectId: (hex) => unwrap({ $oid: hex }),
  NumberInt: integerOf,
  NumberLong: integerOf,
  NumberDecimal: decimalOf,
  Int32: integerOf,
  Long: integerOf,
  Double: decimalOf,
  Decimal128: decimalOf,
  UUID: (text) => unwrap({ $uuid: text }),
  BinData: (subtype, base64) => unwrap({ $binary: base64, $type: Number(subtype).toString(16) }),
  RegExp: (pattern, flags) => new RegExp(pattern as string, flags as string | undefined),
};

function dateOf(...operands: unknown[]): unknown {
  if (operands.length === 0) return new Date();
  const [operand] = operands;
  if (operands.length === 1 && typeof operand === 'number') return unwrap({ $date: operand });
  const date = operands.length === 1 && typeof operand === 'string' ? isoDate(operand) : undefined;
  if (date === undefined) throw new TypeError('Write a date such as "2031-01-05" or "2031-01-05T12:30:00Z"');
  return date;
}

function integerOf(operand: unknown): unknown {
  return unwrap({ $numberLong: operand });
}

function decimalOf(operand: unknown): unknown {
  return unwrap({ $numberDecimal: String(operand) });
}
