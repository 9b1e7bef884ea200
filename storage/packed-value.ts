// A `PackedValues` record holds several small siblings. Each is one byte of length, which leads to the next, and then a
// packed value: a one-byte code and a payload, with a container's children right behind it.

/** The codes up to 14 are the tags of those kinds. All but the ones named here have the payload of their record. */
export enum Code {
  /** A whole `Inline` record follows. */
  Inline = 9,
  /** A u16 layout id. */
  Object = 12,
  /** A u8 number of children, here and in `Array`. */
  Dictionary = 13,
  Array = 14,
  Uint8 = 15,
  Int24 = 16,
  /** An int24 that counts hundredths. */
  Hundredths = 17,
  /** A u8 length, here and in `Utf16`. */
  Latin1 = 18,
  Utf16 = 19,
  /** Plus the high two bits of the string's id. The low eight follow. */
  Interned = 0x1c,
  /** Plus the number of elements. */
  ShortArray = 0x20,
  /** Plus the layout id. */
  ShortObject = 0x40,
  /** Plus the length. */
  ShortLatin1 = 0x80,
  /** Plus the integer. */
  SmallInt = 0xc0,
}

/** The largest layout id, length or integer that a code holds. */
export const MAX_IN_CODE = 0x3f;
export const MAX_SHORT_ARRAY = 0x1f;
export const MAX_PACKED_VALUE_SIZE = 0xff;
/** How many of a `Decimal`'s ten-thousandths make a hundredth. */
export const HUNDREDTH = 100;

export function int24At(view: DataView, at: number): number {
  return view.getUint16(at, true) | (view.getInt8(at + 2) << 16);
}

export function isInt24(integer: number): boolean {
  return (integer << 8) >> 8 === integer;
}
