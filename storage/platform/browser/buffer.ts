// The part of Node's `Buffer` that the engine uses. The browser's build puts it in place of that global. With the
// `buffer` package, the engine took twice as long.
import {
  codecOf,
  decodeLatin1,
  decodeUtf16,
  LATIN1,
  UTF8,
  UTF16,
  writeLatin1,
  writeUtf8,
  writeUtf16,
} from './codecs.js';

/** Up to this length, a loop copies faster than a view can be made. */
const SHORT_COPY = 48;
const POOL_SIZE = 8192;
const float = new DataView(new ArrayBuffer(8));
let pool = new ArrayBuffer(POOL_SIZE);
let poolUsed = 0;

/** Its static `from` and `of` differ from those of `Uint8Array`, as in Node. */
const Bytes: new (buffer: ArrayBufferLike | number, offset?: number, length?: number) => Uint8Array =
  Uint8Array as never;

export class Buffer extends Bytes {
  /** `fill` is a byte, or one character of ASCII. */
  static alloc(size: number, fill: number | string = 0): Buffer {
    return fill === 0 ? new Buffer(size) : new Buffer(size).fill(typeof fill === 'string' ? fill.charCodeAt(0) : fill);
  }

  /** Small buffers share their memory, since an `ArrayBuffer` is slow to allocate. */
  static allocUnsafe(size: number): Buffer {
    if (size >= POOL_SIZE / 2) return new Buffer(size);
    if (poolUsed + size > POOL_SIZE) {
      pool = new ArrayBuffer(POOL_SIZE);
      poolUsed = 0;
    }
    const bytes = new Buffer(pool, poolUsed, size);
    poolUsed += (size + 7) & ~7;
    return bytes;
  }

  static allocUnsafeSlow(size: number): Buffer {
    return new Buffer(size);
  }

  static from(source: string | ArrayLike<number> | ArrayBufferLike, detail?: string | number, length?: number): Buffer {
    if (typeof source === 'string') {
      const { buffer, byteOffset, byteLength } = codecOf(detail as string | undefined).encode(source);
      return new Buffer(buffer, byteOffset, byteLength);
    }
    if (!('length' in source)) return new Buffer(source, detail as number | undefined, length);
    const copy = Buffer.allocUnsafe(source.length);
    copy.set(source);
    return copy;
  }

  static of(...bytes: number[]): Buffer {
    return Buffer.from(bytes);
  }

  static concat(parts: readonly Uint8Array[], size = parts.reduce((sum, { length }) => sum + length, 0)): Buffer {
    const whole = Buffer.allocUnsafe(size);
    let at = 0;
    for (const part of parts) {
      whole.set(at + part.length > size ? part.subarray(0, size - at) : part, at);
      at = Math.min(size, at + part.length);
    }
    return whole;
  }

  static byteLength(data: string | Uint8Array, encoding?: string): number {
    return (typeof data === 'string' ? codecOf(encoding).encode(data) : data).byteLength;
  }

  static isBuffer(value: unknown): value is Buffer {
    return value instanceof Buffer;
  }

  static compare(left: Uint8Array, right: Uint8Array): number {
    return Buffer.prototype.compare.call(left, right);
  }

  /** The inherited method looks its constructor up each time, which takes several times as long. */
  override subarray(start = 0, end: number = this.length): Buffer {
    const from = clamp(start, this.length);
    return new Buffer(this.buffer, this.byteOffset + from, Math.max(0, clamp(end, this.length) - from));
  }

  override slice(start?: number, end?: number): Buffer & Uint8Array<ArrayBuffer> {
    return this.subarray(start, end) as Buffer & Uint8Array<ArrayBuffer>;
  }

  override indexOf(sought: number | string | Uint8Array, from = 0): number {
    if (typeof sought === 'number') return super.indexOf(sought, from);
    const bytes = typeof sought === 'string' ? UTF8.encode(sought) : sought;
    if (bytes.length === 0) return clamp(from, this.length);
    for (let at = super.indexOf(bytes[0], from); at >= 0; at = super.indexOf(bytes[0], at + 1)) {
      if (this.compare(bytes, 0, bytes.length, at, Math.min(this.length, at + bytes.length)) === 0) return at;
    }
    return -1;
  }

  override includes(sought: number | string | Uint8Array, from?: number): boolean {
    return this.indexOf(sought, from) >= 0;
  }

  copy(target: Uint8Array, to = 0, start = 0, end: number = this.length): number {
    const length = Math.min(Math.min(end, this.length) - start, target.length - to);
    if (!(length > 0)) return 0;
    if (length > SHORT_COPY || target.buffer === this.buffer)
      target.set(new Uint8Array(this.buffer, this.byteOffset + start, length), to);
    else for (let at = 0; at < length; at++) target[to + at] = this[start + at];
    return length;
  }

  compare(other: Uint8Array, otherStart = 0, otherEnd = other.length, start = 0, end: number = this.length): number {
    const shared = Math.min(end - start, otherEnd - otherStart);
    for (let at = 0; at < shared; at++) {
      const difference = this[start + at] - other[otherStart + at];
      if (difference !== 0) return Math.sign(difference);
    }
    return Math.sign(end - start - (otherEnd - otherStart));
  }

  equals(other: Uint8Array): boolean {
    return this.length === other.length && this.compare(other) === 0;
  }

  override toString(encoding?: string, start = 0, end: number = this.length): string {
    const stop = Math.min(end, this.length);
    return stop > start ? codecOf(encoding).decode(this, start, stop) : '';
  }

  /** The encoding may stand in place of the offset or of the length. */
  write(text: string, ...rest: (number | string | undefined)[]): number {
    const [offset = 0, length = this.length] = rest.filter((each) => typeof each === 'number');
    const codec = codecOf(rest.find((each) => typeof each === 'string'));
    const room = Math.min(length, this.length - offset);
    if (codec === UTF8) return writeUtf8(this, text, offset, room);
    if (codec === LATIN1) return writeLatin1(this, text, offset, room);
    if (codec === UTF16) return writeUtf16(this, text, offset, room);
    const bytes = codec.encode(text).subarray(0, room);
    this.set(bytes, offset);
    return bytes.length;
  }

  latin1Slice(this: ArrayBufferView, start: number, end: number): string {
    return decodeLatin1(bytesUnder(this, start, end), start, end);
  }

  ucs2Slice(this: ArrayBufferView, start: number, end: number): string {
    return decodeUtf16(bytesUnder(this, start, end), start, end);
  }

  latin1Write(text: string, offset: number, length: number): number {
    return writeLatin1(this, text, offset, Math.min(length, this.length - offset));
  }

  ucs2Write(text: string, offset: number, length: number): number {
    return writeUtf16(this, text, offset, Math.min(length, this.length - offset));
  }

  swap16(): this {
    for (let at = 0; at < this.length; at += 2) [this[at], this[at + 1]] = [this[at + 1], this[at]];
    return this;
  }

  swap32(): this {
    for (let at = 0; at < this.length; at += 4) this.writeUIntLE(this.readUIntBE(at, 4), at, 4);
    return this;
  }

  readUIntLE(offset: number, size: number): number {
    checkRange(this, offset, offset + size);
    let value = 0;
    for (let at = offset + size - 1; at >= offset; at--) value = value * 256 + this[at];
    return value;
  }

  readUIntBE(offset: number, size: number): number {
    checkRange(this, offset, offset + size);
    let value = 0;
    for (let at = offset; at < offset + size; at++) value = value * 256 + this[at];
    return value;
  }

  readIntLE(offset: number, size: number): number {
    return signed(this.readUIntLE(offset, size), size);
  }

  readIntBE(offset: number, size: number): number {
    return signed(this.readUIntBE(offset, size), size);
  }

  /** Rounding down makes a negative value come out in two's complement. */
  writeUIntLE(value: number, offset: number, size: number): number {
    checkRange(this, offset, offset + size);
    for (let at = offset, rest = value; at < offset + size; at++, rest = Math.floor(rest / 256)) this[at] = rest;
    return offset + size;
  }

  writeUIntBE(value: number, offset: number, size: number): number {
    checkRange(this, offset, offset + size);
    for (let at = offset + size - 1, rest = value; at >= offset; at--, rest = Math.floor(rest / 256)) this[at] = rest;
    return offset + size;
  }
}

const methods = Buffer.prototype as unknown as Record<string, unknown>;

for (const order of ['LE', 'BE'] as const) {
  const write = Buffer.prototype[`writeUInt${order}`];
  methods[`writeInt${order}`] = write;
  for (const kind of ['UInt', 'Int'] as const) {
    const read = Buffer.prototype[`read${kind}${order}`];
    for (const size of [1, 2, 4]) {
      const name = `${kind}${8 * size}${size === 1 ? '' : order}`;
      methods[`read${name}`] = function (this: Buffer, offset = 0): number {
        return read.call(this, offset, size);
      };
      methods[`write${name}`] = function (this: Buffer, value: number, offset = 0): number {
        return write.call(this, value, offset, size);
      };
    }
  }
  const wide = { Float: 'Float32', Double: 'Float64', BigUInt64: 'BigUint64', BigInt64: 'BigInt64' } as const;
  for (const [name, type] of Object.entries(wide)) {
    const size = type === 'Float32' ? 4 : 8;
    methods[`read${name}${order}`] = function (this: Buffer, offset = 0): number | bigint {
      checkRange(this, offset, offset + size);
      for (let at = 0; at < size; at++) float.setUint8(at, this[offset + at]);
      return float[`get${type}`](0, order === 'LE');
    };
    methods[`write${name}${order}`] = function (this: Buffer, value: never, offset = 0): number {
      checkRange(this, offset, offset + size);
      float[`set${type}`](0, value, order === 'LE');
      for (let at = 0; at < size; at++) this[offset + at] = float.getUint8(at);
      return offset + size;
    };
  }
}

function clamp(position: number, length: number): number {
  return position < 0 ? Math.max(0, length + position) : Math.min(position, length);
}

function signed(value: number, size: number): number {
  return value >= 2 ** (8 * size - 1) ? value - 2 ** (8 * size) : value;
}

/** The engine takes a `RangeError` as the sign of a damaged link. */
function checkRange({ byteLength }: ArrayBufferView, start: number, end: number): void {
  if (!(start >= 0 && start <= end && end <= byteLength)) throw new RangeError('The bytes lie outside the buffer');
}

/** The engine also calls the decoders on a page's `DataView`, which has its bytes at hand. */
function bytesUnder(view: ArrayBufferView & { bytes?: Uint8Array }, start: number, end: number): Uint8Array {
  checkRange(view, start, end);
  if (view instanceof Uint8Array) return view;
  return view.bytes ?? new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
