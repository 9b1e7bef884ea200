import type { Rank } from './rank.js';

/** A type of value that JSON lacks. The engine treats each such value as a scalar, and knows it only through its row. */
export interface ExtendedType<Value extends object = object> {
  /** MongoDB's name, as `$type` takes it. */
  readonly name: string;
  /** Stands in a message, as in "this is a date". */
  readonly noun: string;
  /** Names the type where its encoding is stored. */
  readonly id: number;
  readonly rank: Rank;
  /** The method of a `Handler` that receives it, if it has its own. */
  readonly event?: 'date' | 'bytes';

  /** Also knows values from another realm, or from another copy of this package. */
  is(value: object): value is Value;
  /** Why the value cannot be stored, and what to do. It goes on from "The value". */
  problemOf?(value: Value): string | undefined;
  copy(value: Value): Value;
  /** About the length of its encoding. */
  byteLength(value: Value): number;

  /** Two values are identical if their encodings are. The result may share memory with the value. */
  encode(value: Value): Uint8Array;
  /** Returns `undefined` for bytes that are no encoding. The result shares no memory with them. */
  decode(bytes: Uint8Array): Value | number | undefined;

  /** Orders two values of its rank. Zero means that a filter takes them for equal. */
  compare(left: Value, right: Value): number;
  /** What follows the rank in an index key, with one character for each byte. Keys compare as their values do. */
  key(value: Value): string;
  /** The length of what `key` has written at `start`. */
  keyLength(bytes: Uint8Array, start: number): number;

  /** What JSON text and schemas see. */
  toJson(value: Value): string | number | null | (number | null)[];
  /** Its type wrapper in MongoDB's Extended JSON. */
  toExtendedJson(value: Value): Record<string, unknown>;
}
