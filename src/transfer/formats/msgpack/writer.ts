import { Packr } from 'msgpackr';
import { PagechainError } from '../../../../storage/errors.js';
import { EventOrder } from '../../../json/value/event-order.js';
import type { Handler } from '../../../json/value/handler.js';
import { excerpt } from '../../../json/value/scalar.js';
import type { OutputBuffer } from '../../../json/write/output-buffer.js';
import { Code, containerHead, FIRST_RECORD_ID } from './token.js';

/** msgpackr would write 0. */
const NEGATIVE_ZERO = Buffer.of(Code.Float64, 0x80, 0, 0, 0, 0, 0, 0, 0);
/** The number 64 in two bytes, which no reader takes for one of msgpackr's records. */
const NO_RECORD_ID = Buffer.of(0xcc, FIRST_RECORD_ID);

const packr = new Packr({ useRecords: false });

/**
 * Writes one value as standard MessagePack. msgpackr packs the scalars. Maps are framed here, since a JavaScript object
 * in between would reorder integer-like keys.
 */
export class MessagePackWriter implements Handler {
  private readonly order = new EventOrder();
  /** Where the head of each open container lies. One byte is kept for it, until its count is known. */
  private readonly heads: number[] = [];

  constructor(private readonly output: OutputBuffer) {}

  null(): void {
    this.order.value();
    this.pack(null);
  }

  boolean(value: boolean): void {
    this.order.value();
    this.pack(value);
  }

  number(value: number | bigint): void {
    this.order.value();
    if (typeof value === 'bigint' && (value >= 2n ** 64n || value < -(2n ** 63n))) {
      throw this.uncarried('an integer beyond 64 bits');
    }
    if (Object.is(value, -0)) this.output.append(NEGATIVE_ZERO);
    else if (value === FIRST_RECORD_ID && this.heads.length === 0) this.output.append(NO_RECORD_ID);
    else this.pack(value);
  }

  string(value: string): void {
    this.order.value();
    this.text(value);
  }

  date(value: Date): void {
    this.order.value();
    this.pack(value);
  }

  bytes(value: Uint8Array): void {
    this.order.value();
    this.pack(value);
  }

  startObject(): void {
    this.enter(false);
  }

  key(name: string): void {
    this.order.key(name);
    this.text(name);
  }

  endObject(memberCount: number): void {
    this.leave(false, memberCount);
  }

  startArray(): void {
    this.enter(true);
  }

  endArray(elementCount: number): void {
    this.leave(true, elementCount);
  }

  private enter(isArray: boolean): void {
    this.order.value();
    this.order.enter(isArray);
    this.heads.push(this.output.length);
    this.output.byte(0);
  }

  private leave(isArray: boolean, count: number): void {
    this.order.leave(isArray);
    this.output.replaceByte(this.heads.pop() as number, containerHead(isArray, count));
  }

  private text(text: string): void {
    if (!text.isWellFormed()) throw this.uncarried('a lone surrogate');
    this.pack(text);
  }

  private pack(value: unknown): void {
    this.output.append(packr.pack(value));
  }

  private uncarried(what: string): PagechainError {
    const { pointer } = this.order;
    const place = pointer === '' ? 'The value' : `The value at ${excerpt(pointer)}`;
    const message = `${place} has ${what}, which MessagePack cannot carry. Export as NDJSON`;
    return new PagechainError('INVALID_VALUE', message, { pointer });
  }
}
