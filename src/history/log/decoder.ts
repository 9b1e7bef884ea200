import { corrupt, PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES, MAX_NUMBER_DIGITS } from '../../../storage/limits.js';
import type { EditPath } from '../../engine/write-hook.js';
import { Double } from '../../extended/double.js';
import { typeWithId } from '../../extended/table.js';
import type { Members } from '../../json/value/members.js';
import { rounded } from '../../json/value/scalar.js';
import { setOwn } from '../../json/value/value.js';
import { fitsHeap } from '../../shared/heap.js';
import { copyOf } from '../../values/copy.js';
import { mongoDialect } from '../../values/dialect.js';
import type { Step } from '../changes/steps.js';
import type { ChangeType } from '../changes/types.js';
import {
  CHANGE_TYPES,
  END,
  Flag,
  MAX_KNOWN_NAMES,
  NO_ORIGIN,
  type Origin,
  Part,
  TIME_SIZE,
  ValueTag,
} from './encoding.js';

/** UTF-8 takes up to twice the bytes that a document's text takes. */
const MAX_CONTENT_LENGTH = 2 * MAX_DOCUMENT_BYTES;
const SLOT_SIZE = 12;
const CONTAINER_SIZE = 64;
const ALL_PARTS = Part.Source | Part.OldValue | Part.NewValue;
const BIGINT = new RegExp(`^-?\\d{1,${MAX_NUMBER_DIGITS}}$`);

/** Reads one change from its fragments, and throws `CORRUPT` if it is malformed. encoding.ts has the byte layout. */
export class ChangeDecoder {
  readonly type: ChangeType;
  readonly time: number;
  readonly oid: number;
  readonly origin: Origin;
  readonly isErased: boolean;
  /** The number of bytes in the fragments that were read so far. */
  byteLength = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private names: string[] = [];
  private keepsChildren = true;
  /** An estimate of the memory of the values so far, less their text. It is counted only where it is limited. */
  private builtSize = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly nextFragment: () => Buffer | undefined,
    /** The page to name in an error. */
    private readonly page: number,
    readonly sequence: number,
    private readonly roundsBigInts: boolean,
  ) {
    const flags = this.byte();
    this.type = CHANGE_TYPES[(flags & ~(Flag.HasOrigin | Flag.Erased)) - 1];
    this.isErased = (flags & Flag.Erased) !== 0;
    if (this.type === undefined) throw this.malformed();
    this.time = this.take(TIME_SIZE).readIntLE(0, TIME_SIZE);
    this.oid = this.varint();
    this.origin =
      flags & Flag.HasOrigin ? { transaction: this.varint(), position: this.varint(), meta: this.varint() } : NO_ORIGIN;
  }

  /** Reads the edits of an update that is still being written. */
  static stepsIn(edits: Buffer): Step[] {
    const header = Buffer.alloc(2 + TIME_SIZE);
    header[0] = CHANGE_TYPES.indexOf('update') + 1;
    const fragments = [header, edits, Buffer.of(END)];
    return new ChangeDecoder(() => fragments.shift(), 0, 0, false).steps();
  }

  /** Reads the rest of the change. Call it once. */
  steps(): Step[] {
    const steps: Step[] = [];
    while (this.readEdit(steps));
    return steps;
  }

  /** Like `steps`, with `LIMIT` for values that would fill the heap. */
  stepsWithinHeap(): Step[] {
    this.builtSize = 0;
    return this.steps();
  }

  /** Reads the rest of the change and keeps nothing of it. */
  verify(): void {
    this.keepsChildren = false;
    while (this.readEdit([]));
    if (this.at < this.bytes.length || this.nextFragment() !== undefined) throw this.malformed();
  }

  private readEdit(steps: Step[]): boolean {
    const parts = this.byte();
    if (parts === END) return false;
    if (parts > ALL_PARTS) throw this.malformed();
    const path = this.path();
    const from = parts & Part.Source ? this.path() : undefined;
    const oldValue = parts & Part.OldValue ? this.wholeValue() : undefined;
    const newValue = parts & Part.NewValue ? this.wholeValue() : undefined;
    if (from === undefined) {
      steps.push({ path, oldValue, newValue });
    } else if (newValue !== undefined) {
      // Other libraries may insert a patch's value as it is, so no two operations share one.
      steps.push({ path: from, oldValue: copyOf(newValue, false) }, { path, oldValue, newValue });
    } else {
      if (oldValue !== undefined) steps.push({ path, oldValue });
      steps.push({ path, from });
    }
    return true;
  }

  private path(): EditPath {
    const length = this.varint();
    if (length > MAX_DEPTH) throw this.malformed();
    const path: (string | number)[] = [];
    while (path.length < length) {
      const tag = this.byte();
      path.push(tag === ValueTag.Natural ? this.varint() : this.text(tag));
    }
    return path;
  }

  private wholeValue(): unknown {
    this.names = [];
    return this.value(this.byte(), 0);
  }

  private value(tag: number, depth: number): unknown {
    this.builtSize += tag === ValueTag.Array || tag === ValueTag.Object ? CONTAINER_SIZE : SLOT_SIZE;
    switch (tag) {
      case ValueTag.Null:
        return null;
      case ValueTag.False:
      case ValueTag.True:
        return tag === ValueTag.True;
      case ValueTag.Natural:
        return this.varint();
      case ValueTag.Double:
        return this.finite(this.take(8).readDoubleLE());
      case ValueTag.Date:
        return new Date(this.finite(new Date(this.take(8).readDoubleLE()).getTime()));
      case ValueTag.Bytes:
        return new Uint8Array(this.take(this.varint()));
      case ValueTag.Extended:
        return this.extended();
      case ValueTag.BigInt:
        return this.bigInt();
      case ValueTag.Array:
        return this.array(depth + 1);
      case ValueTag.Object:
        return this.object(depth + 1);
      default:
        return this.text(tag);
    }
  }

  private array(depth: number): unknown[] {
    if (depth > MAX_DEPTH) throw this.malformed();
    const array: unknown[] = [];
    for (let tag = this.byte(); tag !== END; tag = this.byte()) {
      const element = this.value(tag, depth);
      if (this.keepsChildren) array.push(element);
    }
    return array;
  }

  private object(depth: number): Members {
    if (depth > MAX_DEPTH) throw this.malformed();
    const object: Members = {};
    for (let tag = this.byte(); tag !== END; tag = this.byte()) {
      const name = tag === ValueTag.KnownName ? this.names[this.varint()] : this.text(tag);
      if (name === undefined) throw this.malformed();
      if (tag !== ValueTag.KnownName && this.names.length < MAX_KNOWN_NAMES) this.names.push(name);
      const value = this.value(this.byte(), depth);
      if (this.keepsChildren) setOwn(object, name, value);
    }
    return object;
  }

  private text(tag: number): string {
    if (tag !== ValueTag.Utf8 && tag !== ValueTag.Utf16) throw this.malformed();
    const bytes = this.take(this.varint());
    if (tag === ValueTag.Utf16 && bytes.length % 2 !== 0) throw this.malformed();
    return bytes.toString(tag === ValueTag.Utf8 ? 'utf8' : 'utf16le');
  }

  private extended(): unknown {
    const value = typeWithId(this.byte())?.decode(this.take(this.varint()));
    if (value === undefined) throw this.malformed();
    return typeof value === 'number' && mongoDialect.current !== undefined ? new Double(value) : value;
  }

  private bigInt(): bigint | number {
    const digits = this.take(this.varint()).toString('latin1');
    if (!BIGINT.test(digits)) throw this.malformed();
    return this.roundsBigInts ? rounded(BigInt(digits)) : BigInt(digits);
  }

  private finite(value: number): number {
    if (!Number.isFinite(value)) throw this.malformed();
    return value;
  }

  private varint(): number {
    for (let value = 0, scale = 1; scale <= Number.MAX_SAFE_INTEGER; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw this.malformed();
  }

  private byte(): number {
    while (this.at === this.bytes.length) this.advance();
    return this.bytes[this.at++];
  }

  private take(length: number): Buffer {
    if (this.at + length <= this.bytes.length) {
      this.at += length;
      return this.bytes.subarray(this.at - length, this.at);
    }
    if (length > MAX_CONTENT_LENGTH) throw this.malformed();
    const joined = Buffer.allocUnsafe(length);
    for (let filled = 0; ; this.advance()) {
      const count = this.bytes.copy(joined, filled, this.at);
      this.at += count;
      filled += count;
      if (filled === length) return joined;
    }
  }

  private advance(): void {
    const fragment = this.nextFragment();
    if (fragment === undefined) throw this.malformed();
    this.bytes = fragment;
    this.at = 0;
    this.byteLength += fragment.length;
    if (fitsHeap(this.builtSize + this.byteLength)) return;
    const message = `Change ${this.sequence} takes more than a quarter of Node's heap. Give Node more memory`;
    throw new PagechainError('LIMIT', message, { oid: this.oid });
  }

  private malformed(): PagechainError {
    return corrupt(this.page, `change ${this.sequence} of its history is missing or malformed`);
  }
}
