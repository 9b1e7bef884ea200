import { PagechainError } from '../../storage/errors.js';
import { keyOf } from './key-parts.js';
import type { ExtendedType } from './type.js';

/** On the prototype of each class, the id of its type. Copies of this package know each other's values by it. */
export const TYPE_ID: unique symbol = Symbol.for('pagechain.type');

/** Until this thread has made a value of our own classes, no message needs to be searched for one. */
export const ownValues: { exist: boolean } = { exist: false };

/** What the small classes for values have in common. */
export abstract class ExtendedValue {
  constructor() {
    ownValues.exist = true;
  }

  abstract toString(): string;

  toJSON(): string | number | null {
    return this.toString();
  }

  /** Whether `other` has the same type and is stored alike. */
  equals(other: unknown): boolean {
    return typeIdOf(other) === typeIdOf(this) && String(other) === String(this);
  }
}

export function typeIdOf(value: unknown): number | undefined {
  return (value as { [TYPE_ID]?: number } | null | undefined)?.[TYPE_ID];
}

export const prototypesById: object[] = [];

type Own<Value extends object> = Pick<
  ExtendedType<Value>,
  'id' | 'name' | 'noun' | 'rank' | 'decode' | 'toExtendedJson'
> &
  Partial<ExtendedType<Value>>;

/** The row of a class. Unless it says otherwise, a value is stored as its text, and ordered by the bytes of that. */
export function typeOfClass<Value extends ExtendedValue>(
  valueClass: { prototype: Value },
  own: Own<Value>,
): ExtendedType<Value> {
  const { id } = own;
  prototypesById[id] = Object.defineProperty(valueClass.prototype, TYPE_ID, { value: id });
  Object.defineProperty(valueClass, Symbol.hasInstance, { value: (value: unknown) => typeIdOf(value) === id });
  const type: ExtendedType<Value> = {
    is: (value): value is Value => typeIdOf(value) === id,
    // The values cannot be changed.
    copy: (value) => value,
    byteLength: (value) => type.encode(value).length,
    encode: (value) => Buffer.from(String(value)),
    compare: (left, right) => compareKeys(type.key(left), type.key(right)),
    key: (value) =>
      `${keyOf(type.encode(value)).replace(ESCAPED, (byte) => `\x01${String.fromCharCode(byte.charCodeAt(0) + 1)}`)}\x00`,
    keyLength: (bytes, start) => (bytes.indexOf(0, start) + 1 || bytes.length) - start,
    toJson: (value) => value.toJSON(),
    ...own,
  };
  return type;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: a key ends with 0, and 1 starts an escape.
const ESCAPED = /[\x00\x01]/g;

export function compareKeys(left: string, right: string): number {
  return left < right ? -1 : Number(left > right);
}

export function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}

export function invalid(message: string): PagechainError {
  return new PagechainError('INVALID_VALUE', message);
}
