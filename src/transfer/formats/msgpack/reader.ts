import { Unpackr } from 'msgpackr';
import { type ErrorCode, PagechainError } from '../../../../storage/errors.js';
import { MAX_DOCUMENT_BYTES, MAX_NUMBER_DIGITS } from '../../../../storage/limits.js';
import { isUtf8 } from '../../../../storage/platform/index.js';
import type { Handler } from '../../../json/value/handler.js';
import { emitExtended } from '../../../json/value/scalar.js';
import type { Report } from '../report.js';
import { Code, Extension, FIRST_RECORD_ID, Kind, MessagePackToken } from './token.js';

const NANOSECONDS_PER_MILLISECOND = 1_000_000;
const MAX_DEFINITION_BYTES = 1024 * 1024;

const SHARED_STRUCTURE = "one of msgpackr's shared structures, whose field names are not in the file";
const STRUCTURE_ADVICE = 'Have msgpackr write it without structures';

const unpackr = new Unpackr({ useRecords: false });

/** An open array or map. The keys of a map count among its items. */
interface Container {
  isArray: boolean;
  length: number;
  itemsLeft: number;
  /** The keys of one of msgpackr's records, which has only values for items. */
  names: readonly string[] | undefined;
}

/** A record whose names are arriving. */
interface Definition {
  id: number;
  start: number;
  /** How many there will be, or -1 before that is known. */
  length: number;
  names: string[];
}

/**
 * Turns a sequence of MessagePack values, in chunks split anywhere, into events. msgpackr decodes the scalars. It would
 * read a container only whole, and alter keys and text in silence, so those are walked here.
 */
export class MessagePackReader {
  readonly line = undefined;
  /** Up to the token that is being read. */
  bytesRead = 0;
  private readonly token = new MessagePackToken();
  private readonly open: Container[] = [];
  /** The start of a token that is cut short, and the length that it must reach to be worth another look. */
  private held: Buffer[] = [];
  private heldLength = 0;
  private neededLength = 0;
  private readonly records = new Map<number, readonly string[]>();
  /** Shared structures start with that byte, which is also the number 64. */
  private startsWithRecordId = false;
  /** How many documents follow the first such byte up to the second, and how many follow the latest. */
  private firstRunLength: number | undefined = undefined;
  private runLength = 0;
  private definition: Definition | undefined = undefined;

  constructor(
    private readonly handler: Handler,
    private readonly allowsNonFinite = false,
    private readonly report?: Report,
  ) {}

  write(chunk: Buffer): void {
    this.held.push(Buffer.from(chunk));
    this.heldLength += chunk.length;
    if (this.heldLength < this.neededLength) return;
    const { token } = this;
    const bytes = this.held.length === 1 ? this.held[0] : Buffer.concat(this.held);
    let at = 0;
    for (; token.read(bytes, at); at = token.end) {
      if (this.definition === undefined) this.take(bytes, at);
      else this.define(bytes, this.definition);
      this.bytesRead += token.end - at;
    }
    this.held = at === bytes.length ? [] : [bytes.subarray(at)];
    this.heldLength = bytes.length - at;
    this.neededLength = token.end - at;
    if (this.neededLength > MAX_DOCUMENT_BYTES) {
      throw this.error('LIMIT', `A value passes ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB`, 'Split it');
    }
  }

  end(): void {
    if (this.heldLength > 0 || this.open.length > 0 || this.definition !== undefined) {
      throw this.error('INVALID_JSON', 'The MessagePack data is cut short', 'Get a whole copy');
    }
    if (this.bytesRead === 0) throw this.error('INVALID_JSON', 'The input is empty', 'Expected a MessagePack value');
    if (!this.startsWithRecordId || this.bytesRead === 1) return;
    // Records of one structure have equally many values.
    if (this.runLength > 0 && this.runLength === this.firstRunLength) {
      throw this.error('INVALID_JSON', `The data starts with ${SHARED_STRUCTURE}`, STRUCTURE_ADVICE);
    }
    const doubt = `The first document is 64, which may stand for ${SHARED_STRUCTURE}`;
    this.report?.warn('OTHER_FORMAT', `${doubt}. ${STRUCTURE_ADVICE}`);
  }

  private countInRun(firstByte: number): void {
    if (firstByte === FIRST_RECORD_ID) this.firstRunLength ??= this.runLength;
    this.runLength = firstByte === FIRST_RECORD_ID ? 0 : this.runLength + 1;
  }

  private take(bytes: Buffer, at: number): void {
    const { token, handler } = this;
    const container = this.open.at(-1);
    if (this.bytesRead === 0) this.startsWithRecordId = bytes[at] === FIRST_RECORD_ID;
    else if (this.startsWithRecordId && container === undefined) this.countInRun(bytes[at]);
    if (container !== undefined) {
      const { names, length } = container;
      const itemsLeft = container.itemsLeft--;
      if (names !== undefined) {
        handler.key(names[length - itemsLeft]);
      } else if (!container.isArray && itemsLeft % 2 === 0) {
        handler.key(this.name(bytes));
        return;
      }
    }
    if (token.kind === Kind.Array) this.enter(true, token.count, undefined);
    else if (token.kind === Kind.Map) this.enter(false, token.count, undefined);
    else if (token.kind === Kind.Text) handler.string(this.text(bytes));
    else if (token.kind === Kind.Extension) this.extension(bytes, at);
    else this.scalar(bytes, at);
    if (this.definition === undefined) this.leaveFinished();
  }

  private enter(isArray: boolean, length: number, names: readonly string[] | undefined): void {
    this.open.push({ isArray, length, itemsLeft: isArray || names !== undefined ? length : 2 * length, names });
    if (isArray) this.handler.startArray();
    else this.handler.startObject();
  }

  private leaveFinished(): void {
    while (this.open.at(-1)?.itemsLeft === 0) {
      const { isArray, length } = this.open.pop() as Container;
      if (isArray) this.handler.endArray(length);
      else this.handler.endObject(length);
    }
  }

  private scalar(bytes: Buffer, at: number): void {
    const { handler } = this;
    const code = bytes[at];
    const names = this.records.size === 0 ? undefined : this.records.get(code);
    if (names !== undefined) {
      this.enter(false, names.length, names);
      return;
    }
    if (code === Code.Unused) throw this.error('INVALID_JSON', 'The byte C1 is not MessagePack', 'Check the format');
    const value = this.unpack(bytes, at);
    if (value === null) handler.null();
    else if (typeof value === 'boolean') handler.boolean(value);
    else if (value instanceof Uint8Array) emitExtended(handler, value);
    // Other encoders write large ordinary numbers as unsigned. msgpackr writes a bigint as signed, however small.
    else if (typeof value === 'bigint') handler.number(code === Code.Uint64 && value < 2 ** 53 ? Number(value) : value);
    else if (Number.isFinite(value)) handler.number(value as number);
    else if (this.allowsNonFinite) handler.null();
    else
      throw this.error('INVALID_VALUE', `A number is ${value}`, 'To read it as null, use the option nonFinite: "null"');
  }

  private extension(bytes: Buffer, at: number): void {
    const { payload, end } = this.token;
    const type = bytes.readInt8(payload - 1);
    const length = end - payload;
    if (type === Extension.Timestamp) {
      emitExtended(this.handler, this.date(bytes, at));
    } else if (type === Extension.Record && length === 1 && bytes[payload] >> 6 === FIRST_RECORD_ID >> 6) {
      this.definition = { id: bytes[payload], start: this.bytesRead, length: -1, names: [] };
    } else if (type === Extension.BigInt && length > 0) {
      if (length > MAX_NUMBER_DIGITS) throw this.error('LIMIT', 'A number has too many digits', 'Write it as a string');
      this.handler.number(this.unpack(bytes, at) as bigint);
    } else {
      const what =
        type === Extension.Undefined ? 'A value is undefined' : `The extension type ${type} has no JSON form`;
      throw this.error('INVALID_VALUE', what, 'Write it as a plain value');
    }
  }

  private date(bytes: Buffer, at: number): Date {
    const { payload, end } = this.token;
    const length = end - payload;
    const nanoseconds = length < 8 ? 0 : bytes.readUInt32BE(payload) >>> (length === 8 ? 2 : 0);
    if (nanoseconds % NANOSECONDS_PER_MILLISECOND !== 0) {
      throw this.error('INVALID_VALUE', 'A timestamp is finer than a Date', 'Round it to milliseconds');
    }
    const date = this.unpack(bytes, at) as Date;
    // msgpackr reads only the low 48 bits of the seconds.
    const isCut = length === 12 && bytes.readInt32BE(payload + 4) !== bytes.readInt16BE(payload + 6);
    if (!isCut && !Number.isNaN(date.getTime())) return date;
    throw this.error('INVALID_VALUE', 'A timestamp is no valid Date', 'Use a valid one or nil');
  }

  /** A record is defined by an array of names, and its first values follow at once. */
  private define(bytes: Buffer, definition: Definition): void {
    const { id, names } = definition;
    const isBounded = this.bytesRead - definition.start <= MAX_DEFINITION_BYTES;
    if (isBounded && definition.length >= 0) names.push(this.name(bytes));
    else if (isBounded && this.token.kind === Kind.Array) definition.length = this.token.count;
    else throw this.error('INVALID_JSON', 'A record has no usable list of names', 'Pack it with useRecords: false');
    if (names.length < definition.length) return;
    this.definition = undefined;
    this.records.set(id, names);
    this.enter(false, names.length, names);
    this.leaveFinished();
  }

  private name(bytes: Buffer): string {
    if (this.token.kind === Kind.Text) return this.text(bytes);
    throw this.error('INVALID_VALUE', 'A key is not a string', 'Write every key as a string');
  }

  private text(bytes: Buffer): string {
    const { payload, end } = this.token;
    const text = bytes.toString('utf8', payload, end);
    if (!text.includes('\ufffd') || isUtf8(bytes.subarray(payload, end))) return text;
    throw this.error('INVALID_VALUE', 'A string is not valid UTF-8', 'Write it as UTF-8, or as binary');
  }

  private unpack(bytes: Buffer, start: number): unknown {
    return unpackr.unpack(bytes, { start, end: this.token.end });
  }

  private error(code: ErrorCode, problem: string, advice: string): PagechainError {
    const offset = this.bytesRead;
    return new PagechainError(code, `${problem} at offset ${offset}. ${advice}`, { offset });
  }
}
