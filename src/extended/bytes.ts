import { isUint8Array } from '../../storage/platform/index.js';
import { bsonMode } from './bson-mode.js';
import { ABOVE_ALL, ABOVE_ALL_BYTE, bigEndian, keyOf } from './key-parts.js';
import { Rank } from './rank.js';
import type { ExtendedType } from './type.js';
import { ExtendedValue, invalid, typeOfClass } from './value.js';

/** Bytes with one of MongoDB's subtypes, such as 4 for a UUID. */
export class Binary extends ExtendedValue {
  readonly bytes: Uint8Array;

  constructor(
    bytes: Uint8Array,
    readonly subtype: number = 0,
  ) {
    super();
    if (!isUint8Array(bytes) || (subtype & 0xff) !== subtype)
      throw invalid('A Binary takes bytes, and a subtype from 0 to 255');
    this.bytes = new Uint8Array(bytes);
  }

  /** The bytes in base64. */
  toString(): string {
    return base64Of(this.bytes);
  }

  override equals(other: unknown): boolean {
    return super.equals(other) && (other as Binary).subtype === this.subtype;
  }
}

type BinaryData = Uint8Array | Float32Array | Binary;

/** MongoDB keeps a vector under this subtype, behind two bytes that name its kind of element. */
const VECTOR_SUBTYPE = 9;
const FLOAT32_HEADER = Uint8Array.of(0x27, 0);
const FLOAT_SIZE = Float32Array.BYTES_PER_ELEMENT;
export const IS_LITTLE_ENDIAN: boolean = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

export function partsOf(value: BinaryData): { subtype: number; bytes: Uint8Array } {
  if (isUint8Array(value)) return { subtype: 0, bytes: value };
  return ArrayBuffer.isView(value)
    ? { subtype: VECTOR_SUBTYPE, bytes: Buffer.concat([FLOAT32_HEADER, FLOATS.encode(value)]) }
    : value;
}

/** The value that a subtype and its bytes stand for in MongoDB. */
export function binaryDataOf(bytes: Uint8Array, subtype: number): BinaryData {
  const isVector = subtype === VECTOR_SUBTYPE && FLOAT32_HEADER.every((byte, at) => bytes[at] === byte);
  const floats = isVector
    ? (FLOATS.decode(bytes.subarray(FLOAT32_HEADER.length)) as Float32Array | undefined)
    : undefined;
  return floats ?? (subtype === 0 ? new Uint8Array(bytes) : new Binary(bytes, subtype));
}

const SHARED = {
  name: 'binData',
  rank: Rank.Bytes,
  compare(left: BinaryData, right: BinaryData): number {
    const [one, other] = [partsOf(left), partsOf(right)];
    return (
      one.bytes.length - other.bytes.length || one.subtype - other.subtype || Buffer.compare(one.bytes, other.bytes)
    );
  },
  /** The key of plain bytes has no subtype. The other subtypes follow the highest such key of their length. */
  key(value: BinaryData): string {
    const { subtype, bytes } = partsOf(value);
    const between = subtype === 0 ? '' : ABOVE_ALL.repeat(bytes.length + 1) + String.fromCharCode(subtype);
    return bigEndian(bytes.length, 4) + between + keyOf(bytes);
  },
  keyLength(bytes: Uint8Array, at: number): number {
    const length = ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
    return bytes[at + 4 + length] === ABOVE_ALL_BYTE ? 6 + 2 * length : 4 + length;
  },
  toExtendedJson(value: BinaryData): Record<string, unknown> {
    const { subtype, bytes } = partsOf(value);
    return { $binary: { base64: base64Of(bytes), subType: subtype.toString(16).padStart(2, '0') } };
  },
};

export const BYTES: ExtendedType<Uint8Array> = {
  ...SHARED,
  noun: 'bytes',
  id: 4,
  event: 'bytes',
  is: isUint8Array,
  copy: (bytes) => new Uint8Array(bytes),
  byteLength: (bytes) => bytes.length,
  encode: (bytes) => bytes,
  decode: (bytes) => new Uint8Array(bytes),
  toJson: base64Of,
};

export const BINARY_DATA = typeOfClass<Binary>(Binary, {
  ...SHARED,
  noun: 'a Binary',
  id: 10,
  copy: ({ bytes, subtype }) => new Binary(bytes, subtype),
  byteLength: ({ bytes }) => bytes.length + 1,
  encode: ({ bytes, subtype }) => Buffer.concat([Uint8Array.of(subtype), bytes]),
  decode: (bytes) => (bytes.length === 0 ? undefined : new Binary(bytes.subarray(1), bytes[0])),
});

export const FLOATS: ExtendedType<Float32Array> = {
  ...SHARED,
  noun: 'a Float32Array',
  id: 11,
  is: (value): value is Float32Array =>
    ArrayBuffer.isView(value) && (value as Float32Array)[Symbol.toStringTag] === 'Float32Array',
  problemOf(floats) {
    for (let at = 0; at < floats.length && !bsonMode.isOn; at++) {
      if (!Number.isFinite(floats[at])) return `has ${floats[at]} as its element ${at}. Use finite numbers`;
    }
    return undefined;
  },
  copy: (floats) => new Float32Array(floats),
  byteLength: (floats) => floats.byteLength,
  encode(floats) {
    if (IS_LITTLE_ENDIAN) return new Uint8Array(floats.buffer, floats.byteOffset, floats.byteLength);
    return Buffer.from(new Float32Array(floats).buffer).swap32();
  },
  decode(bytes) {
    if (bytes.length % FLOAT_SIZE !== 0) return undefined;
    const { buffer } = new Uint8Array(bytes);
    if (!IS_LITTLE_ENDIAN) Buffer.from(buffer).swap32();
    return new Float32Array(buffer);
  },
  toJson: (floats) => Array.from(floats, (float) => (Number.isFinite(float) ? float : null)),
};

function base64Of(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64');
}
