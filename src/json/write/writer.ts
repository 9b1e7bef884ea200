import { EventOrder } from '../value/event-order.js';
import type { Handler } from '../value/handler.js';
import { numberText, stringText } from '../value/scalar.js';
import { checkBigInt, Refusal, unstorable } from '../value/value.js';

export interface WriterOptions {
  /** Spaces for each level (at most 10 count), or the white space itself. Compact without it. */
  indent?: number | string;
  /** Receives the text in chunks, the last as the value ends. The writer then keeps none of it. */
  sink?: (chunk: string) => void;
}

const MAX_INDENT = 10;
const CHUNK_LENGTH = 16 * 1024;

/**
 * A handler that writes one value as JSON text.
 * @throws `INVALID_JSON` for events that make no JSON value, and `INVALID_VALUE` for a number that is not finite.
 */
export class JsonWriter implements Handler {
  private readonly order = new EventOrder();
  private readonly indent: string;
  private readonly sink: WriterOptions['sink'];
  private written = '';
  private containerIsEmpty = false;

  constructor(options: WriterOptions = {}) {
    if (options.sink !== undefined && typeof options.sink !== 'function') {
      throw new TypeError('The sink option must be a function');
    }
    this.indent = indentText(options.indent);
    this.sink = options.sink;
  }

  /** The text so far, less what a sink has received. */
  get text(): string {
    return this.written;
  }

  /** Whether one whole value has been written. */
  get complete(): boolean {
    return this.order.complete;
  }

  toString(): string {
    return this.written;
  }

  /** Drops the text and makes ready for another value. */
  reset(): void {
    this.order.reset();
    this.written = '';
  }

  null(): void {
    this.value('null');
  }

  boolean(value: boolean): void {
    if (typeof value !== 'boolean') throw wrongType('boolean', value);
    this.value(value ? 'true' : 'false');
  }

  number(value: number | bigint): void {
    if (!Number.isFinite(value)) checkUnusualNumber(value);
    this.value(numberText(value));
  }

  string(value: string): void {
    if (typeof value !== 'string') throw wrongType('string', value);
    this.value(stringText(value));
  }

  startObject(): void {
    this.enter('{', false);
  }

  key(name: string): void {
    if (typeof name !== 'string') throw wrongType('string', name);
    this.order.key(name);
    this.written += this.separator() + stringText(name) + (this.indent === '' ? ':' : ': ');
  }

  endObject(): void {
    this.leave('}', false);
  }

  startArray(): void {
    this.enter('[', true);
  }

  endArray(): void {
    this.leave(']', true);
  }

  private value(text: string): void {
    this.append(this.order.value() ? this.separator() + text : text);
  }

  private enter(bracket: string, isArray: boolean): void {
    const text = this.order.value() ? this.separator() + bracket : bracket;
    this.order.enter(isArray);
    this.containerIsEmpty = true;
    this.written += text;
  }

  private leave(bracket: string, isArray: boolean): void {
    this.order.leave(isArray);
    const text = this.containerIsEmpty || this.indent === '' ? bracket : this.newLine() + bracket;
    this.containerIsEmpty = false;
    this.append(text);
  }

  private separator(): string {
    const comma = this.containerIsEmpty ? '' : ',';
    this.containerIsEmpty = false;
    return this.indent === '' ? comma : comma + this.newLine();
  }

  private newLine(): string {
    return `\n${this.indent.repeat(this.order.depth)}`;
  }

  private append(text: string): void {
    this.written += text;
    if (this.sink !== undefined && (this.written.length >= CHUNK_LENGTH || this.order.complete)) {
      const chunk = this.written;
      this.written = '';
      this.sink(chunk);
    }
  }
}

/** The white space of one level. */
export function indentText(indent: WriterOptions['indent'] = 0): string {
  if (typeof indent === 'string' && /^[ \t]*$/.test(indent)) return indent.slice(0, MAX_INDENT);
  if (typeof indent === 'number' && indent >= 0) return ' '.repeat(Math.min(indent, MAX_INDENT));
  throw new TypeError('The indent option must be a count of spaces, or a string of spaces and tabs');
}

function checkUnusualNumber(value: unknown): void {
  if (typeof value === 'number') throw Refusal.toError(unstorable(value));
  if (typeof value !== 'bigint') throw wrongType('number or bigint', value);
  try {
    checkBigInt(value);
  } catch (error) {
    throw Refusal.toError(error);
  }
}

function wrongType(expected: string, value: unknown): TypeError {
  return new TypeError(`This event takes a ${expected}, not ${typeof value}`);
}
