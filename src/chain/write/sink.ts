import { PagechainError } from '../../../storage/errors.js';
import { extendedTypeOf } from '../../extended/table.js';
import { EventOrder } from '../../json/value/event-order.js';
import type { Handler } from '../../json/value/handler.js';
import { notFinite, Refusal, resolveObject } from '../../json/value/value.js';
import { ChainEventWriter } from './event-writer.js';
import type { ChainWriter } from './writer.js';

enum Event {
  Null,
  Boolean,
  Number,
  String,
  Date,
  Bytes,
  Extended,
  StartObject,
  StartArray,
  Key,
  EndObject,
  EndArray,
}

/** A `ChainEventWriter` for the events of a caller, who may send anything, catch what is thrown, and keep the handler. */
export class ChainSink implements Handler {
  private readonly feed: ChainEventWriter;
  private readonly order = new EventOrder();
  private isOpen = false;
  /** The first refusal. A producer may catch it and go on, but the value is spoilt. */
  private failure: unknown = undefined;

  constructor(writer: ChainWriter) {
    this.feed = new ChainEventWriter(writer);
  }

  /** Runs `produce`, which sends exactly one value to this handler before it returns. */
  receive(produce: (handler: Handler) => void): void {
    this.feed.begin();
    this.order.reset();
    this.failure = undefined;
    this.isOpen = true;
    try {
      produce(this);
    } finally {
      this.isOpen = false;
    }
    if (this.failure !== undefined) throw this.failure;
    this.order.end();
  }

  null(): void {
    this.take(Event.Null, null);
  }

  boolean(value: boolean): void {
    this.take(Event.Boolean, value);
  }

  number(value: number | bigint): void {
    this.take(Event.Number, value);
  }

  string(value: string): void {
    this.take(Event.String, value);
  }

  date(value: Date): void {
    this.take(Event.Date, value);
  }

  bytes(value: Uint8Array): void {
    this.take(Event.Bytes, value);
  }

  extended(value: object): void {
    this.take(Event.Extended, value);
  }

  startObject(): void {
    this.take(Event.StartObject, null);
  }

  key(name: string): void {
    this.take(Event.Key, name);
  }

  endObject(): void {
    this.take(Event.EndObject, null);
  }

  startArray(): void {
    this.take(Event.StartArray, null);
  }

  endArray(): void {
    this.take(Event.EndArray, null);
  }

  private take(event: Event, value: unknown): void {
    if (!this.isOpen) throw new PagechainError('CLOSED', 'This handler has ended. Send all events before returning');
    if (this.failure !== undefined) throw this.failure;
    try {
      if (event < Event.Key) this.order.value();
      if (event < Event.StartObject) this.passScalar(event, value);
      else this.passStructure(event, value);
    } catch (error) {
      this.failure = Refusal.toError(error, this.order.pointer);
      throw this.failure;
    }
  }

  private passScalar(event: Event, value: unknown): void {
    const { feed } = this;
    if (event === Event.String && typeof value === 'string') feed.string(value);
    else if (event === Event.Number && Number.isFinite(value)) feed.number(value as number);
    else if (event === Event.Number && typeof value === 'number') feed.extended(notFinite(value));
    else if (event === Event.Number && typeof value === 'bigint') feed.number(value);
    else if (event === Event.Boolean && typeof value === 'boolean') feed.boolean(value);
    else if (event === Event.Null) feed.null();
    else if (isExtendedFor(event, value)) feed.extended(resolveObject(value, '') as object);
    else throw wrongType(event, value);
  }

  private passStructure(event: Event, name: unknown): void {
    const { feed, order } = this;
    if (event === Event.Key) {
      if (typeof name !== 'string') throw wrongType(event, name);
      order.key(name);
      feed.key(name);
    } else if (event < Event.Key) {
      order.enter(event === Event.StartArray);
      if (event === Event.StartArray) feed.startArray();
      else feed.startObject();
    } else {
      order.leave(event === Event.EndArray);
      if (event === Event.EndArray) feed.endArray();
      else feed.endObject();
    }
  }
}

function isExtendedFor(event: Event, value: unknown): value is object {
  const type = extendedTypeOf(value);
  return type !== undefined && (event === Event.Extended || type.event === Event[event].toLowerCase());
}

function wrongType(event: Event, value: unknown): TypeError {
  return new TypeError(`The ${Event[event].toLowerCase()} event cannot take a value of type ${typeof value}`);
}
