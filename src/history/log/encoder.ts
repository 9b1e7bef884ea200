import type { EditPath } from '../../engine/write-hook.js';
import { extendedTypeOf } from '../../extended/table.js';
import type { ExtendedType } from '../../extended/type.js';
import type { Handler } from '../../json/value/handler.js';
import type { ChangeDecoder } from './decoder.js';
import { CHANGE_TYPES, END, Flag, MAX_KNOWN_NAMES, TIME_SIZE, ValueTag } from './encoding.js';
import { FRAGMENT_SIZE } from './keys.js';
import type { ChangeLog } from './log.js';

/** A longer change moves to the log's pages while it is still being written. */
const MAX_BUFFERED = 4 * 1024 * 1024;
const MAX_VARINT_SIZE = 8;
/** Up to this length, a loop copies ASCII faster than a call into Node. */
const SHORT_TEXT = 32;

/** Writes one change, in bounded memory. Values arrive as events. encoding.ts has the byte layout. */
export class ChangeEncoder implements Handler {
  private buffer: Buffer = Buffer.allocUnsafe(128);
  private end = 0;
  /** The number of whole fragments that lie in the log already. `buffer` has what follows them. */
  private stagedCount = 0;
  private names: Map<string, number> | undefined = undefined;

  constructor(
    private readonly log: ChangeLog,
    private readonly heading: Pick<ChangeDecoder, 'type' | 'time' | 'oid' | 'origin'>,
  ) {
    const { type, time, oid, origin } = heading;
    this.buffer[0] = (CHANGE_TYPES.indexOf(type) + 1) | Flag.HasOrigin;
    this.end = this.buffer.writeIntLE(time, 1, TIME_SIZE);
    this.varint(oid);
    this.varint(origin.transaction);
    this.varint(origin.position);
    this.varint(origin.meta);
  }

  /** The number of bytes written so far. */
  get position(): number {
    return this.stagedCount * FRAGMENT_SIZE + this.end;
  }

  startEdit(parts: number, path: EditPath, source?: EditPath): void {
    this.byte(parts);
    this.path(path);
    if (source !== undefined) this.path(source);
  }

  /** Call this before the events of each value. */
  startValue(): this {
    this.names = undefined;
    return this;
  }

  /** The bytes from `position` on. They are valid until the next write. */
  bytesFrom(position: number): Buffer {
    const { log, stagedCount } = this;
    const first = Math.min(Math.floor(position / FRAGMENT_SIZE), stagedCount);
    const start = position - first * FRAGMENT_SIZE;
    if (first === stagedCount) return this.buffer.subarray(start, this.end);
    const bytes = Buffer.allocUnsafe((stagedCount - first) * FRAGMENT_SIZE + this.end);
    for (let number = first; number < stagedCount; number++) {
      bytes.set(log.fragmentInTree(log.last + 1, number) as Buffer, (number - first) * FRAGMENT_SIZE);
    }
    this.buffer.copy(bytes, bytes.length - this.end, 0, this.end);
    return bytes.subarray(start);
  }

  /** Takes back all that was written from `position` on. */
  truncate(position: number): void {
    const { log } = this;
    const keptCount = Math.floor(position / FRAGMENT_SIZE);
    if (keptCount < this.stagedCount) this.buffer.set(log.fragmentInTree(log.last + 1, keptCount) as Buffer);
    while (keptCount < this.stagedCount) log.unstageFragment(--this.stagedCount);
    this.end = position - this.stagedCount * FRAGMENT_SIZE;
  }

  /** Appends the change to the log. */
  finish(trims: boolean): void {
    this.byte(END);
    this.log.append(this.heading.oid, this.buffer.subarray(0, this.end), this.stagedCount, trims);
  }

  /** The bytes of a change whose edits are erased. Call it in place of any edit. */
  erased(): Buffer {
    this.buffer[0] |= Flag.Erased;
    this.byte(END);
    return this.buffer.subarray(0, this.end);
  }

  /** Writes bytes that are encoded already. */
  raw(bytes: Uint8Array): void {
    for (let start = 0; start < bytes.length; start += MAX_BUFFERED) {
      const part = bytes.subarray(start, start + MAX_BUFFERED);
      this.reserve(part.length);
      this.buffer.set(part, this.end);
      this.end += part.length;
    }
  }

  null(): void {
    this.byte(ValueTag.Null);
  }

  boolean(value: boolean): void {
    this.byte(value ? ValueTag.True : ValueTag.False);
  }

  number(value: number | bigint): void {
    if (typeof value === 'bigint') {
      this.text(ValueTag.BigInt, value.toString(), 'latin1');
    } else if (Number.isSafeInteger(value) && (value > 0 || Object.is(value, 0))) {
      this.byte(ValueTag.Natural);
      this.varint(value);
    } else {
      this.double(ValueTag.Double, value);
    }
  }

  string(value: string): void {
    if (value.length <= SHORT_TEXT && this.tryAscii(value)) return;
    if (value.isWellFormed()) this.text(ValueTag.Utf8, value, 'utf8');
    else this.text(ValueTag.Utf16, value, 'utf16le');
  }

  date(value: Date): void {
    this.double(ValueTag.Date, value.getTime());
  }

  bytes(value: Uint8Array): void {
    this.byte(ValueTag.Bytes);
    this.varint(value.length);
    this.raw(value);
  }

  extended(value: object): void {
    const type = extendedTypeOf(value) as ExtendedType;
    const bytes = type.encode(value);
    this.byte(ValueTag.Extended);
    this.byte(type.id);
    this.varint(bytes.length);
    this.raw(bytes);
  }

  startObject(): void {
    this.byte(ValueTag.Object);
  }

  key(name: string): void {
    this.names ??= new Map();
    const known = this.names.get(name);
    if (known === undefined) {
      if (this.names.size < MAX_KNOWN_NAMES) this.names.set(name, this.names.size);
      this.string(name);
    } else {
      this.byte(ValueTag.KnownName);
      this.varint(known);
    }
  }

  endObject(): void {
    this.byte(END);
  }

  startArray(): void {
    this.byte(ValueTag.Array);
  }

  endArray(): void {
    this.byte(END);
  }

  private path(path: EditPath): void {
    this.varint(path.length);
    for (const key of path) {
      if (typeof key === 'string') this.string(key);
      else this.number(key);
    }
  }

  private tryAscii(text: string): boolean {
    this.reserve(2 + text.length);
    const { buffer, end } = this;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit > 127) return false;
      buffer[end + 2 + index] = unit;
    }
    buffer[end] = ValueTag.Utf8;
    buffer[end + 1] = text.length;
    this.end += 2 + text.length;
    return true;
  }

  private text(tag: ValueTag, text: string, encoding: BufferEncoding): void {
    const byteLength = Buffer.byteLength(text, encoding);
    this.byte(tag);
    this.varint(byteLength);
    this.reserve(byteLength);
    this.end += this.buffer.write(text, this.end, encoding);
  }

  private double(tag: ValueTag, value: number): void {
    this.byte(tag);
    this.reserve(8);
    this.end = this.buffer.writeDoubleLE(value, this.end);
  }

  private varint(value: number): void {
    this.reserve(MAX_VARINT_SIZE);
    let rest = value;
    for (; rest > 127; rest = Math.floor(rest / 128)) this.buffer[this.end++] = (rest & 127) | 128;
    this.buffer[this.end++] = rest;
  }

  private byte(value: number): void {
    this.reserve(1);
    this.buffer[this.end++] = value;
  }

  private reserve(byteLength: number): void {
    if (this.end + byteLength <= this.buffer.length) return;
    if (this.end >= MAX_BUFFERED) this.stageFragments();
    const needed = this.end + byteLength;
    if (needed <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(needed + Math.min(needed, MAX_BUFFERED));
    this.buffer.copy(larger, 0, 0, this.end);
    this.buffer = larger;
  }

  private stageFragments(): void {
    let start = 0;
    for (; start + FRAGMENT_SIZE <= this.end; start += FRAGMENT_SIZE) {
      this.log.stageFragment(this.stagedCount++, this.buffer.subarray(start, start + FRAGMENT_SIZE));
    }
    this.buffer.copyWithin(0, start, this.end);
    this.end -= start;
  }
}
