import { isUint8Array } from '../../storage/platform/index.js';
import { bigEndian, keyOf } from './key-parts.js';
import { Rank } from './rank.js';
import type { ExtendedType } from './type.js';

export const BYTES: ExtendedType<Uint8Array> = {
  name: 'binData',
  noun: 'bytes',
  id: 4,
  rank: Rank.Bytes,
  event: 'bytes',
  is: isUint8Array,
  copy: (bytes) => new Uint8Array(bytes),
  byteLength: (bytes) => bytes.length,
  encode: (bytes) => bytes,
  decode: (bytes) => new Uint8Array(bytes),
  compare: (left, right) => left.length - right.length || Buffer.compare(left, right),
  key: (bytes) => bigEndian(bytes.length, 4) + keyOf(bytes),
  keyLength: (bytes, at) =>
    4 + (((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0),
  toJson: base64Of,
  toExtendedJson: (bytes) => ({ $binary: { base64: base64Of(bytes), subType: '00' } }),
};

export function base64Of(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64');
}
