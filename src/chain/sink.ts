import { types } from 'node:util';
import { PagechainError } from '../../storage/error.js';
import { HEAD_SIZE, Tag } from '../../storage/record.js';
import { EventOrder } from '../json/event-order.js';
import type { Handler } from '../json/handler.js';
import { Refusal, unstorable } from '../json/value.js';
import { stageBigInt, stageBytes } from './content.js';
import { stageDouble, stageNumber } from './number.js';
import type { ChainWriter } from './writer.js';

/**
 * Turns the events of one value into a chain on the writer's stage, with no JavaScript value in between.
 * It trusts their order and types, so it is for our own readers. It throws a `Refusal` at a limit.
 */
export class ChainFeed implements Handler {
  /** Whether the coming value is the root or follows a key. Any other is an element. */
  private isPlaced = true;

  constructor(private readonly writer: ChainWriter) {}

  begin(): void {
    this.writer.begin(0, true);
    this.isPlaced = true;
  }

  null(): void {
    this.place();
    this.writer.stage.add(Tag.Null, HEAD_SIZE);
  }

  boolean(value: boolean): void {
    this.place();
    this.writer.stage.add(value ? Tag.True : Tag.False, HEAD_SIZE);
  }

  number(value: number | bigint): void {
    if (typeof value === 'bigint') {
      this.place();
      stageBigInt(this.writer.stage, value);
    } else if (this.isPlaced) {
      this.isPlaced = false;
      stageNumber(this.writer.stage, value);
    } else {
      this.writer.numberElement(value);
    }
  }

  string(value: string): void {
    this.place();
    this.writer.string(value);
  }

  date(value: Date): void {
    this.place();
    stageDouble(this.writer.stage, Tag.Date, value.getTime());
  }

  bytes(value: Uint8Array): void {
    this.place();
    stageBytes(this.writer.stage, value);
  }

  startObject(): void {
    this.place();
    this.writer.openObject();
  }

  key(name: string): void {
    this.writer.member(name);
    this.isPlaced = true;
  }

  endObject(): void {
    this.writer.closeObject();
  }

  startArray(): void {
    this.place();
    this.writer.openArray();
  }

  endArray(): void {
    this.writer.closeArray();
  }

  private place(): void {
    if (this.isPlaced) this.isPlaced = false;
    else this.writer.element();
  }
}

/** A `ChainFeed` for the events of a caller, who may send anything, catch what is thrown, and keep the handler. */
export class ChainSink implements Handler {
  private readonly feed: ChainFeed;
  private readonly order = new EventOrder();
  private isOpen = false;
  /** The first refusal. A producer may catch it and go on, but the value is spoilt. */
  private failure: { error: unknown } | undefined = undefined;

  constructor(writer: ChainWriter) {
    this.feed = new ChainFeed(writer);
  }

  /** Runs `produce`, which sends exactly one value to this handler before it returns. */
  receive(produce: (handler: Handler) => void): void {
    this.feed.begin();
    this.order.reset();
    this.failure = undefined;
    this.isOpen = true;
    try {
      produce(this);
      this.attempt(() => this.order.end());
    } finally {
      this.isOpen = false;
    }
  }

  null(): void {
    this.value(() => this.feed.null());
  }

  boolean(value: boolean): void {
    this.value(() => {
      if (typeof value !== 'boolean') throw wrongType('boolean', 'a boolean');
      this.feed.boolean(value);
    });
  }

  number(value: number | bigint): void {
    this.value(() => {
      if (typeof value === 'number' && !Number.isFinite(value)) throw unstorable(value);
      if (typeof value !== 'number' && typeof value !== 'bigint') throw wrongType('number', 'a number or a bigint');
      this.feed.number(value);
    });
  }

  string(value: string): void {
    this.value(() => {
      if (typeof value !== 'string') throw wrongType('string', 'a string');
      this.feed.string(value);
    });
  }

  date(value: Date): void {
    this.value(() => {
      if (!types.isDate(value)) throw wrongType('date', 'a Date');
      if (Number.isNaN(value.getTime())) throw unstorable(value);
      this.feed.date(value);
    });
  }

  bytes(value: Uint8Array): void {
    this.value(() => {
      if (!types.isUint8Array(value)) throw wrongType('bytes', 'a Uint8Array');
      this.feed.bytes(value);
    });
  }

  startObject(): void {
    this.value(() => {
      this.order.enter(false);
      this.feed.startObject();
    });
  }

  key(name: string): void {
    this.attempt(() => {
      if (typeof name !== 'string') throw wrongType('key', 'a string');
      this.order.key(name);
      this.feed.key(name);
    });
  }

  endObject(): void {
    this.attempt(() => {
      this.order.leave(false);
      this.feed.endObject();
    });
  }

  startArray(): void {
    this.value(() => {
      this.order.enter(true);
      this.feed.startArray();
    });
  }

  endArray(): void {
    this.attempt(() => {
      this.order.leave(true);
      this.feed.endArray();
    });
  }

  private value(step: () => void): void {
    this.attempt(() => {
      this.order.value();
      step();
    });
  }

  private attempt(step: () => void): void {
    if (!this.isOpen) throw new PagechainError('CLOSED', 'This handler has ended. Send all events before returning');
    if (this.failure !== undefined) throw this.failure.error;
    try {
      step();
    } catch (error) {
      this.failure = { error: Refusal.toError(error, this.order.pointer) };
      throw this.failure.error;
    }
  }
}

function wrongType(event: string, expected: string): TypeError {
  return new TypeError(`The ${event} event takes ${expected}`);
}
