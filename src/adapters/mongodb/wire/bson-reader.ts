// Reads BSON straight into the engine's values. The `bson` package would need a second pass over its own classes, and
// it reorders names that are numbers and rewrites DBRefs.
import { isUtf8 } from 'node:buffer';
import { binaryDataOf } from '../../../extended/bytes.js';
import { doubleOf } from '../../../extended/from-bson.js';
import { OBJECT_ID, OBJECT_ID_SIZE } from '../../../extended/object-id.js';
import { Code, MaxKey, MinKey, regexOf } from '../../../extended/rare.js';
import { Timestamp } from '../../../extended/timestamp.js';
import type { Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import { BsonType, inOrder, mayBeIndex } from './bson-types.js';
import { DECIMAL_SIZE, decimalFrom } from './decimal.js';
import { CommandError, unsupported } from './errors.js';
import { MAX_NESTING } from './limits.js';

const MIN_DOCUMENT_SIZE = 5;
const MAX_CACHED_NAME = 32;
/** Documents repeat their names. Finding one here is several times quicker than decoding and interning it. */
const cachedNames = new Array<string>(1024).fill('');

export function malformed(problem: string): CommandError {
  return new CommandError('InvalidBSON', `The message is malformed: ${problem}`);
}

export class BsonReader {
  /** Where the innermost document ends. Nothing is read beyond it. */
  private end: number;

  constructor(
    private readonly bytes: Buffer,
    public at: number = 0,
    end: number = bytes.length,
  ) {
    this.end = end;
  }

  get isDone(): boolean {
    return this.at === this.end;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  int(): number {
    return this.bytes.readInt32LE(this.take(4));
  }

  /** Text that ends with a NUL. */
  name(): string {
    const { bytes, at: start, end } = this;
    let [at, hash, bits] = [start, 0, 0];
    for (; at < end && bytes[at] !== 0; at++) {
      hash = (Math.imul(hash, 31) + bytes[at]) | 0;
      bits |= bytes[at];
    }
    const length = at - start;
    this.take(length + 1);
    if (bits >= 0x80 || length > MAX_CACHED_NAME) return this.text(start, at);
    const slot = hash & (cachedNames.length - 1);
    const cached = cachedNames[slot];
    let same = 0;
    while (same < length && cached.charCodeAt(same) === bytes[start + same]) same++;
    if (same !== length || cached.length !== length) cachedNames[slot] = bytes.toString('latin1', start, at);
    return cachedNames[slot];
  }

  document(depth = 0): Members {
    const outer = this.enter(depth);
    const document: Members = {};
    let order: string[] | undefined;
    for (let type = this.byte(); type !== 0; type = this.byte()) {
      const name = this.name();
      if (mayBeIndex(name)) order ??= Object.keys(document);
      order?.push(name);
      setOwn(document, name, this.value(type, depth));
    }
    this.leave(outer);
    return order === undefined || Object.keys(document).every((name, at) => name === order[at])
      ? document
      : inOrder(document, order);
  }

  private array(depth: number): unknown[] {
    const outer = this.enter(depth);
    const array: unknown[] = [];
    for (let type = this.byte(); type !== 0; type = this.byte()) {
      while (this.byte() !== 0);
      array.push(this.value(type, depth));
    }
    this.leave(outer);
    return array;
  }

  private value(type: BsonType, depth: number): unknown {
    const { bytes } = this;
    switch (type) {
      case BsonType.Int:
        return this.int();
      case BsonType.String:
      case BsonType.Symbol:
        return this.string();
      case BsonType.Double:
        return doubleOf(bytes.readDoubleLE(this.take(8)));
      case BsonType.Document:
        return this.document(depth + 1);
      case BsonType.Array:
        return this.array(depth + 1);
      case BsonType.ObjectId:
        return OBJECT_ID.decode(this.slice(OBJECT_ID_SIZE));
      case BsonType.Boolean:
        return this.byte() !== 0;
      case BsonType.Null:
      case BsonType.Undefined:
        return null;
      case BsonType.Date:
        return this.date();
      case BsonType.Long:
        return bytes.readBigInt64LE(this.take(8));
      case BsonType.Binary: {
        const [length, subtype] = [this.int(), this.byte()];
        return binaryDataOf(this.slice(length), subtype);
      }
      case BsonType.Regex:
        return regexOf(this.name(), this.name());
      case BsonType.Timestamp:
        return new Timestamp({ i: this.int() >>> 0, t: this.int() >>> 0 });
      case BsonType.Decimal:
        return decimalFrom(this.slice(DECIMAL_SIZE));
      case BsonType.Code:
        return new Code(this.string());
      case BsonType.ScopedCode:
        this.int();
        return { $code: this.string(), $scope: this.document(depth + 1) };
      case BsonType.MinKey:
        return new MinKey();
      case BsonType.MaxKey:
        return new MaxKey();
      case BsonType.Pointer:
        throw unsupported('The deprecated type DBPointer', 'Use a DBRef');
      default:
        throw malformed(`${type} is no type of BSON`);
    }
  }

  private date(): Date {
    const date = new Date((this.int() >>> 0) + this.int() * 2 ** 32);
    if (Number.isNaN(date.getTime())) throw unsupported('A date more than 273,790 years from 1970');
    return date;
  }

  private string(): string {
    const start = this.take(this.int());
    const end = this.at - 1;
    if (end < start || this.bytes[end] !== 0) throw malformed('a string has the wrong length');
    return this.text(start, end);
  }

  private text(start: number, end: number): string {
    const text = this.bytes.toString(undefined, start, end);
    if (text.includes('\ufffd') && !isUtf8(this.bytes.subarray(start, end))) throw malformed('a string is not UTF-8');
    return text;
  }

  private slice(length: number): Buffer {
    return this.bytes.subarray(this.take(length), this.at);
  }

  /** Moves past `length` bytes, and returns where they start. */
  private take(length: number): number {
    const { at } = this;
    if (length < 0 || at + length > this.end) throw malformed('a value reaches out of its document');
    this.at = at + length;
    return at;
  }

  private enter(depth: number): number {
    if (depth > MAX_NESTING) throw malformed(`it nests more than ${MAX_NESTING} levels deep`);
    const { at, end } = this;
    const size = this.int();
    if (size < MIN_DOCUMENT_SIZE || at + size > end) throw malformed('a document has the wrong length');
    this.end = at + size;
    return end;
  }

  private leave(outerEnd: number): void {
    if (!this.isDone) throw malformed('a document ends early');
    this.end = outerEnd;
  }
}
