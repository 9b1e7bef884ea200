// The framing of MessagePack: how far each token reaches, and the heads of containers.

/** First bytes. */
export enum Code {
  FixMap = 0x80,
  FixArray = 0x90,
  FixText = 0xa0,
  Nil = 0xc0,
  Unused = 0xc1,
  Float64 = 0xcb,
  Uint64 = 0xcf,
  Array16 = 0xdc,
  Map16 = 0xde,
  FirstNegative = 0xe0,
}

/** The first is the standard's, and the others are msgpackr's. */
export enum Extension {
  Timestamp = -1,
  Undefined = 0,
  BigInt = 0x42,
  Record = 0x72,
}

export enum Kind {
  Scalar,
  Text,
  Extension,
  Array,
  Map,
}

type Frame = readonly [kind: Kind, lengthBytes: number, fixedBytes: number];

const sized = (kind: Kind, ...widths: number[]): Frame[] => widths.map((width) => [kind, width, 0]);
const fixed = (kind: Kind, ...sizes: number[]): Frame[] => sizes.map((size) => [kind, 0, size]);

/** By code, from `Nil` on. */
const FRAMES: readonly Frame[] = [
  ...fixed(Kind.Scalar, 0, 0, 0, 0), // nil, unused, false, true
  ...sized(Kind.Scalar, 1, 2, 4), // binary
  ...sized(Kind.Extension, 1, 2, 4),
  ...fixed(Kind.Scalar, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8), // floats, unsigned and signed integers
  ...fixed(Kind.Extension, 1, 2, 4, 8, 16),
  ...sized(Kind.Text, 1, 2, 4),
  ...sized(Kind.Array, 2, 4),
  ...sized(Kind.Map, 2, 4),
];
const MAX_FIX_COUNT = 0x0f;

/** A scalar with its payload, or the head of a container. */
export class MessagePackToken {
  kind = Kind.Scalar;
  /** A container's elements or members. */
  count = 0;
  payload = 0;
  end = 0;

  /** Returns whether the token at `at` is whole. If not, `end` is how far `bytes` must reach at least. */
  read(bytes: Buffer, at: number): boolean {
    this.payload = this.end = at + 1;
    if (at === bytes.length) return false;
    const code = bytes[at];
    if (code < Code.FixMap || code >= Code.FirstNegative) {
      this.kind = Kind.Scalar;
    } else if (code < Code.FixText) {
      this.kind = code < Code.FixArray ? Kind.Map : Kind.Array;
      this.count = code & MAX_FIX_COUNT;
    } else if (code < Code.Nil) {
      this.kind = Kind.Text;
      this.end += code - Code.FixText;
    } else {
      const [kind, lengthBytes, fixedBytes] = FRAMES[code - Code.Nil];
      this.kind = kind;
      this.payload = this.end = at + 1 + lengthBytes + (kind === Kind.Extension ? 1 : 0);
      if (this.end > bytes.length) return false;
      this.count = lengthBytes === 0 ? fixedBytes : bytes.readUIntBE(at + 1, lengthBytes);
      if (kind !== Kind.Array && kind !== Kind.Map) this.end += this.count;
    }
    return this.end <= bytes.length;
  }
}

export function containerHead(isArray: boolean, count: number): Buffer {
  if (count <= MAX_FIX_COUNT) return Buffer.of((isArray ? Code.FixArray : Code.FixMap) + count);
  const code = isArray ? Code.Array16 : Code.Map16;
  if (count <= 0xffff) return Buffer.of(code, count >> 8, count);
  return Buffer.of(code + 1, count >> 24, count >> 16, count >> 8, count);
}

/** msgpackr numbers its records from here, in place of the integers that have these bytes. */
export const FIRST_RECORD_ID = 0x40;
