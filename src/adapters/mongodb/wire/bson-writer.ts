// Writes the engine's values as BSON.

import { viewOf } from '../../../../storage/bytes.js';
import { type Binary, partsOf } from '../../../extended/bytes.js';
import { isLong } from '../../../extended/numbers.js';
import { OBJECT_ID_SIZE, type ObjectId, writeObjectId } from '../../../extended/object-id.js';
import type { RegularExpression } from '../../../extended/rare.js';
import { extendedTypeOf } from '../../../extended/table.js';
import type { Timestamp } from '../../../extended/timestamp.js';
import type { Members } from '../../../json/value/members.js';
import { isInt } from '../../../values/type-name.js';
import { BsonType, mayBeIndex } from './bson-types.js';
import { decimalBytes } from './decimal.js';
import { CommandError } from './errors.js';
import { firstName } from './fields.js';
import { MAX_MESSAGE_SIZE } from './limits.js';

/** Up to this length, a loop copies ASCII quicker than a call into Node. */
const SHORT_TEXT = 48;

/** A document or an array that is BSON already. */
export class Encoded {
  constructor(
    readonly bytes: Buffer,
    readonly type: BsonType.Document | BsonType.Array = BsonType.Document,
  ) {}
}

export function encode(document: Members | Encoded): Buffer {
  return new BsonWriter().document(document).result();
}

export class BsonWriter {
  length = 0;
  /** Set once an object's first name may be an array index, so that its order may not be the stored one. */
  sawIndex = false;
  private bytes = Buffer.allocUnsafe(512);
  private view = viewOf(this.bytes);

  result(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  byte(value: number): this {
    const at = this.take(1);
    this.bytes[at] = value;
    return this;
  }

  int(value: number): this {
    const at = this.take(4);
    this.view.setInt32(at, value, true);
    return this;
  }

  /** Leaves room for a length, which `measure` fills in. */
  open(): number {
    return this.take(4);
  }

  measure(start: number): this {
    this.view.setInt32(start, this.length - start, true);
    return this;
  }

  close(start: number): this {
    return this.byte(0).measure(start);
  }

  /** A field that is `undefined` is left out. */
  document(document: Members | Encoded): this {
    if (document instanceof Encoded) return this.raw(document.bytes);
    const start = this.open();
    for (const name in document) {
      if (this.length === start + 4 && mayBeIndex(name)) this.sawIndex = true;
      const value = document[name];
      if (value !== undefined) this.element(name, value);
    }
    return this.close(start);
  }

  private element(name: string, value: unknown): void {
    const at = this.take(1);
    this.name(name);
    const type = this.value(value);
    this.bytes[at] = type;
  }

  private value(value: unknown): BsonType {
    if (typeof value === 'string') return this.string(value, BsonType.String);
    if (typeof value === 'number') {
      if (!isInt(value)) return this.double(value);
      this.int(value);
      return BsonType.Int;
    }
    if (typeof value === 'boolean') {
      this.byte(Number(value));
      return BsonType.Boolean;
    }
    if (typeof value === 'bigint') return this.bigint(value);
    if (value === null || value === undefined) return BsonType.Null;
    if (Array.isArray(value)) {
      const start = this.open();
      for (let index = 0; index < value.length; index++) this.element(String(index), value[index]);
      this.close(start);
      return BsonType.Array;
    }
    const type = extendedTypeOf(value);
    return type === undefined ? this.object(value as Members | Encoded) : this.extended(type.name, value);
  }

  private object(object: Members | Encoded): BsonType {
    if (object instanceof Encoded || !isScopedCode(object)) {
      this.document(object);
      return object instanceof Encoded ? object.type : BsonType.Document;
    }
    const start = this.open();
    this.string(object.$code as string, BsonType.Code);
    this.document(object.$scope as Members).measure(start);
    return BsonType.ScopedCode;
  }

  private extended(typeName: string, value: unknown): BsonType {
    switch (typeName) {
      case 'objectId': {
        const at = this.take(OBJECT_ID_SIZE);
        writeObjectId(value as ObjectId, this.bytes, at);
        return BsonType.ObjectId;
      }
      case 'date': {
        const time = (value as Date).getTime();
        this.int(time | 0).int(Math.floor(time / 2 ** 32));
        return BsonType.Date;
      }
      case 'double':
        return this.double(Number(value));
      case 'binData': {
        const { bytes, subtype } = partsOf(value as Binary);
        this.int(bytes.length).byte(subtype).raw(bytes);
        return BsonType.Binary;
      }
      case 'decimal':
        this.raw(decimalBytes(String(value)));
        return BsonType.Decimal;
      case 'timestamp':
        this.int((value as Timestamp).i | 0).int((value as Timestamp).t | 0);
        return BsonType.Timestamp;
      case 'regex':
        this.name((value as RegularExpression).source);
        this.name((value as RegularExpression).flags);
        return BsonType.Regex;
      case 'javascript':
        return this.string(String(value), BsonType.Code);
      default:
        return typeName === 'minKey' ? BsonType.MinKey : BsonType.MaxKey;
    }
  }

  private double(value: number): BsonType {
    const at = this.take(8);
    this.view.setFloat64(at, value, true);
    return BsonType.Double;
  }

  /** One of more than 64 bits becomes a decimal. */
  private bigint(value: bigint): BsonType {
    if (!isLong(value)) return this.extended('decimal', value);
    const at = this.take(8);
    this.view.setBigInt64(at, value, true);
    return BsonType.Long;
  }

  private string(text: string, type: BsonType): BsonType {
    const start = this.open();
    if (!this.ascii(text)) this.utf8(text);
    this.byte(0).view.setInt32(start, this.length - start - 4, true);
    return type;
  }

  /** A NUL would end the name, and only pagechain's own API can store one there. */
  name(name: string): this {
    if (!this.ascii(name)) this.utf8(name.replaceAll('\0', '\ufffd'));
    return this.byte(0);
  }

  /** Writes the text only if it is short ASCII without a NUL. */
  private ascii(text: string): boolean {
    if (text.length > SHORT_TEXT) return false;
    const start = this.take(text.length);
    const { bytes } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code === 0 || code >= 0x80) {
        this.length = start;
        return false;
      }
      bytes[start + index] = code;
    }
    return true;
  }

  private utf8(text: string): void {
    const at = this.take(Buffer.byteLength(text));
    this.bytes.write(text, at);
  }

  private raw(bytes: Uint8Array): this {
    const at = this.take(bytes.length);
    this.bytes.set(bytes, at);
    return this;
  }

  /** Makes room for `length` bytes, and returns where they start. It may replace `bytes`. */
  private take(length: number): number {
    const at = this.length;
    if (at + length > this.bytes.length) this.grow(at + length);
    this.length = at + length;
    return at;
  }

  private grow(needed: number): void {
    if (needed > MAX_MESSAGE_SIZE) {
      throw new CommandError('BSONObjectTooLarge', `The reply would exceed ${MAX_MESSAGE_SIZE} bytes. Ask for less`);
    }
    const larger = Buffer.allocUnsafe(Math.min(Math.max(needed + 512, 4 * this.bytes.length), MAX_MESSAGE_SIZE));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = viewOf(larger);
  }
}

/** The form in which code with a scope is stored. */
function isScopedCode(object: Members): boolean {
  if (firstName(object) !== '$code') return false;
  const { $code, $scope } = object;
  return typeof $code === 'string' && $scope?.constructor === Object && Object.keys(object).length === 2;
}
