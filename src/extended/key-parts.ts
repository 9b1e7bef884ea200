// Parts of index keys. In memory a key is a string with one character for each byte.

/**
 * Sorts after all that can follow a key or a part of a string. So a key, this byte and more make a key that sorts between
 * the first and all that are above it. That is how a new type fits between the values of an old one.
 */
export const ABOVE_ALL = '\xff';
export const ABOVE_ALL_BYTE = 0xff;

const scratch = new DataView(new ArrayBuffer(8));

export function doubleBytes(value: number): string {
  // Adding zero turns -0 into 0.
  scratch.setFloat64(0, value + 0);
  const flip = value < 0 ? -1 : 0;
  const high = scratch.getInt32(0) ^ (flip | 0x8000_0000);
  const low = scratch.getInt32(4) ^ flip;
  return bigEndian(high, 4) + bigEndian(low, 4);
}

/** Writes what `doubleBytes` returns. */
export function writeDouble(bytes: Uint8Array, at: number, value: number): void {
  scratch.setFloat64(0, value + 0);
  const flip = value < 0 ? 0xff : 0;
  bytes[at] = scratch.getUint8(0) ^ (flip | 0x80);
  for (let index = 1; index < Float64Array.BYTES_PER_ELEMENT; index++)
    bytes[at + index] = scratch.getUint8(index) ^ flip;
}

export function bigEndian(value: number, width: 2 | 4): string {
  if (width === 2) return String.fromCharCode(value >>> 8, value & 0xff);
  return String.fromCharCode(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);
}

export function doubleIn(key: string): number {
  const flip = key.charCodeAt(1) < 0x80 ? 0xff : 0;
  for (let index = 0; index < scratch.byteLength; index++) {
    scratch.setUint8(index, key.charCodeAt(index + 1) ^ (index === 0 ? flip | 0x80 : flip));
  }
  return scratch.getFloat64(0);
}

export function bytesOf(key: string): Uint8Array {
  return Buffer.from(key, 'latin1');
}

export function keyOf(bytes: Uint8Array, start = 0, end: number = bytes.length): string {
  const buffer = bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return buffer.toString('latin1', start, end);
}
