import type { ChangeType } from '../changes/types.js';

// The bytes of one change. They name no page, layout or interned string, so they can be copied to any file.
//
//   change  u8 type | i48 time in milliseconds | varint oid | origin | edit … | 00
//   origin  varint transaction | varint position | varint meta        only with `Flag.HasOrigin` in the type
//   edit    u8 parts | path | source path | old value | new value     the parts say which of the last three are there
//   path    varint count | value …                                    field names and array positions
//   value   u8 tag | what the tag needs
//
// An insert is one edit with a new value at the root, and a delete is one with an old value there.

export const CHANGE_TYPES: readonly ChangeType[] = ['insert', 'update', 'delete'];

/** The bits beside the type in a change's first byte. */
export enum Flag {
  /** Formats before 3 recorded no origin. */
  HasOrigin = 16,
  /** Its edits were erased. */
  Erased = 32,
}

/** A place in the order of all changes of a database. */
export interface Moment {
  readonly transaction: number;
  /** Rises with each change of the transaction, in whichever collection. */
  readonly position: number;
}

export interface Origin extends Moment {
  /** The number of its meta among those of the transaction, or 0. */
  readonly meta: number;
}

export const NO_ORIGIN: Origin = { transaction: 0, position: 0, meta: 0 };

export const TIME_SIZE = 6;
const OID_OFFSET = 1 + TIME_SIZE;

/** The bits that say what an edit holds. */
export enum Part {
  Source = 1,
  OldValue = 2,
  NewValue = 4,
}

/** Ends the edits of a change, the elements of an array, or the fields of an object. */
export const END = 0;

export enum ValueTag {
  Null = 1,
  False = 2,
  True = 3,
  /** A varint. */
  Natural = 4,
  /** An f64. */
  Double = 5,
  Date = 6,
  /** A varint length and that many bytes. UTF-16 is for text with a lone surrogate, and a bigint is in digits. */
  Utf8 = 7,
  Utf16 = 8,
  Bytes = 9,
  BigInt = 10,
  /** Values until `END`. In an object, names and values alternate. */
  Array = 11,
  Object = 12,
  /** A varint. It repeats the nth remembered name of the same value. */
  KnownName = 13,
  /** The id of an extended type, a varint length and that many bytes. */
  Extended = 14,
}

/** Within one value, the first names are remembered, so that an array of objects has its names once. */
export const MAX_KNOWN_NAMES = 1024;

/** The oid of the change that starts at `start`. */
export function oidAt(bytes: Uint8Array, start: number): number {
  let oid = 0;
  for (let at = start + OID_OFFSET, scale = 1; ; at++, scale *= 128) {
    oid += (bytes[at] & 127) * scale;
    if (!(bytes[at] > 127) || scale > Number.MAX_SAFE_INTEGER) return oid;
  }
}
