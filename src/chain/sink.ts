import { types } from 'node:util';
import { PagechainError } from '../../storage/error.js';
import { HEAD_SIZE, Tag } from '../../storage/record.js';
import type { Handler } from '../json/handler.js';
import { Refusal, unstorable } from '../json/value.js';
import { stageBigInt, stageBytes } from './content.js';
import { stageDouble, stageNumber } from './number.js';
import type { ChainWriter } from './writer.js';

enum Expect {
  Root,
  Element,
  Name,
  Value,
  Nothing,
}

const EXPECTED = ['a value', 'a value or endArray', 'key or endObject', 'a value', 'no more events'];

/** Turns the events of one value into a chain on the writer's stage, with no JavaScript value in between. */
export class ChainSink implements Handler {
  private expect = Expect.Nothing;
  /** The name or index that the innermost container has reached, and the same for those around it. */
  private token: string | number = '';
  private readonly outerTokens: (string | number)[] = [];
  /** A producer may catch a refusal and go on, but the value is spoilt. */
  private failure: unknown;

  constructor(private readonly writer: ChainWriter) {}

  /** Runs `produce`, which sends exactly one value to this handler. */
  receive(produce: (handler: Handler) => void): void {
    this.begin();
    try {
      produce(this);
      this.finish();
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.expect = Expect.Nothing;
    }
  }

  begin(): void {
    this.writer.begin(0, true);
    this.expect = Expect.Root;
    this.outerTokens.length = 0;
    this.failure = undefined;
  }

  get isComplete(): boolean {
    return this.expect === Expect.Nothing;
  }

  finish(): void {
    if (this.failure !== undefined || !this.isComplete) throw this.failure ?? this.unexpected('The end');
  }

  /** Gives a refusal that came out of an event its pointer. */
  explain(error: unknown): unknown {
    if (!(error instanceof Refusal)) return error;
    const tokens = [...this.outerTokens, this.token].slice(1);
    for (const token of tokens.reverse()) Refusal.under(error, {}, token);
    return Refusal.toError(error);
  }

  null(): void {
    this.beforeValue();
    this.writer.stage.add(Tag.Null, HEAD_SIZE);
  }

  boolean(value: boolean): void {
    this.beforeValue();
    this.writer.stage.add(value ? Tag.True : Tag.False, HEAD_SIZE);
  }

  number(value: number | bigint): void {
    if (this.expect === Expect.Element && Number.isFinite(value)) {
      this.token = (this.token as number) + 1;
      this.writer.numberElement(value as number);
      return;
    }
    this.beforeValue();
    if (typeof value === 'bigint') stageBigInt(this.writer.stage, value);
    else if (typeof value !== 'number') throw this.wrongType('number', 'a number or a bigint');
    else if (Number.isFinite(value)) stageNumber(this.writer.stage, value);
    else throw this.fail(unstorable(value));
  }

  string(value: string): void {
    if (typeof value !== 'string') throw this.wrongType('string', 'a string');
    this.beforeValue();
    this.writer.string(value);
  }

  date(value: Date): void {
    if (!types.isDate(value)) throw this.wrongType('date', 'a Date');
    this.beforeValue();
    if (Number.isNaN(value.getTime())) throw this.fail(unstorable(value));
    stageDouble(this.writer.stage, Tag.Date, value.getTime());
  }

  bytes(value: Uint8Array): void {
    if (!types.isUint8Array(value)) throw this.wrongType('bytes', 'a Uint8Array');
    this.beforeValue();
    stageBytes(this.writer.stage, value);
  }

  startObject(): void {
    this.beforeValue();
    this.writer.openObject();
    this.enter(Expect.Name, '');
  }

  key(name: string): void {
    if (typeof name !== 'string') throw this.wrongType('key', 'a string');
    if (this.expect !== Expect.Name) throw this.unexpected('A key');
    this.expect = Expect.Value;
    this.token = name;
    this.writer.member(name);
  }

  endObject(): void {
    if (this.expect !== Expect.Name) throw this.unexpected('endObject');
    this.leave();
    this.writer.closeObject();
  }

  startArray(): void {
    this.beforeValue();
    this.writer.openArray();
    this.enter(Expect.Element, -1);
  }

  endArray(): void {
    if (this.expect !== Expect.Element) throw this.unexpected('endArray');
    this.leave();
    this.writer.closeArray();
  }

  private beforeValue(): void {
    if (this.expect === Expect.Value) {
      this.expect = Expect.Name;
    } else if (this.expect === Expect.Element) {
      this.token = (this.token as number) + 1;
      this.writer.element();
    } else if (this.expect === Expect.Root) {
      this.expect = Expect.Nothing;
    } else {
      throw this.unexpected('A value');
    }
  }

  private enter(expect: Expect, token: string | number): void {
    this.outerTokens.push(this.token);
    this.token = token;
    this.expect = expect;
  }

  private leave(): void {
    this.token = this.outerTokens.pop() as string | number;
    if (this.outerTokens.length === 0) this.expect = Expect.Nothing;
    else this.expect = typeof this.token === 'number' ? Expect.Element : Expect.Name;
  }

  private fail(error: unknown): unknown {
    this.failure ??= error;
    return error;
  }

  private wrongType(event: string, expected: string): unknown {
    return this.fail(new TypeError(`The ${event} event takes ${expected}`));
  }

  private unexpected(event: string): unknown {
    const message = `${event} came where ${EXPECTED[this.expect]} should. Send the events of exactly one value`;
    return this.fail(new PagechainError('INVALID_VALUE', message));
  }
}
