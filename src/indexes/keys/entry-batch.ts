import { KeyBatch } from '../../../storage/btree/key-batch.js';
import { writeDouble } from '../../extended/key-parts.js';
import { DIGIT_BASE, DOUBLE_KEY_SIZE, FIRST_PLAIN_BYTE, Lead, valueKey, writePlainText } from './key.js';

const MAX_OID_SIZE = 9;
/** Node copies a longer string faster than a loop does. */
const MAX_LOOPED_LENGTH = 64;

/** Writes entries straight into bytes. They are those that `valueKey` and `oidKey` give as strings. */
export class EntryBatch extends KeyBatch {
  writeValue(value: unknown): void {
    if (typeof value === 'string' && this.writePlainText(value)) return;
    if (typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER) this.writeDouble(Lead.Double, value);
    else if (value instanceof Date) this.writeDouble(Lead.Date, value.getTime());
    else this.writeKey(valueKey(value));
  }

  writeKey(key: string): void {
    const bytes = this.reserve(key.length);
    const { size } = this;
    if (key.length > MAX_LOOPED_LENGTH) bytes.write(key, size, 'latin1');
    else for (let index = 0; index < key.length; index++) bytes[size + index] = key.charCodeAt(index);
    this.size = size + key.length;
  }

  /** Ends the entry. */
  writeOid(oid: number): void {
    const bytes = this.reserve(MAX_OID_SIZE);
    let digitCount = 0;
    for (let limit = 1; limit <= oid; limit *= DIGIT_BASE) digitCount++;
    bytes[this.size] = digitCount;
    for (let at = this.size + digitCount, rest = oid; rest > 0; rest = Math.floor(rest / DIGIT_BASE)) {
      bytes[at--] = DIGIT_BASE | rest;
    }
    this.size += 1 + digitCount;
    this.endKey();
  }

  /** Like `writePlainText`, for a text in Latin-1. */
  writePlainBytes(source: Uint8Array, start: number, end: number): boolean {
    const bytes = this.reserve(end - start + 2);
    let at = this.size;
    bytes[at++] = Lead.Text;
    for (let from = start; from < end; from++) {
      const code = source[from];
      if (code < FIRST_PLAIN_BYTE || code > 0x7f) return false;
      bytes[at++] = code;
    }
    bytes[at++] = 0;
    this.size = at;
    return true;
  }

  /** Returns false, having written nothing, if the text has a character that is not its own byte. */
  private writePlainText(text: string): boolean {
    const isPlain = writePlainText(this.reserve(text.length + 2), this.size, text);
    if (isPlain) this.size += text.length + 2;
    return isPlain;
  }

  private writeDouble(lead: number, value: number): void {
    const bytes = this.reserve(DOUBLE_KEY_SIZE);
    bytes[this.size] = lead;
    writeDouble(bytes, this.size + 1, value);
    this.size += DOUBLE_KEY_SIZE;
  }
}
