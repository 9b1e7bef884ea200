import { extendedTypeOf } from '../../extended/table.js';
import { EventOrder } from './event-order.js';
import type { Handler } from './handler.js';
import { setOwn } from './value.js';

type Container = unknown[] | Record<string, unknown>;

/**
 * A handler that builds the value which its events describe. Of duplicate keys, the last wins.
 * After a whole value it takes another, which replaces the first.
 */
export class ValueBuilder implements Handler {
  /** The last whole value, or `undefined` before there is one. */
  value: unknown = undefined;

  private readonly order = new EventOrder();
  private readonly enclosing: (Container | undefined)[] = [];
  private container: Container | undefined = undefined;
  private name = '';

  null(): void {
    this.add(null);
  }

  boolean(value: boolean): void {
    this.add(value);
  }

  number(value: number | bigint): void {
    this.add(value);
  }

  string(value: string): void {
    this.add(value);
  }

  date(value: Date): void {
    this.extended(value);
  }

  bytes(value: Uint8Array): void {
    this.extended(value);
  }

  extended(value: object): void {
    this.add(extendedTypeOf(value)?.copy(value));
  }

  startObject(): void {
    this.enter({}, false);
  }

  key(name: string): void {
    this.order.key(String(name));
    this.name = name;
  }

  endObject(): void {
    this.leave(false);
  }

  startArray(): void {
    this.enter([], true);
  }

  endArray(): void {
    this.leave(true);
  }

  private add(value: unknown): void {
    if (this.container === undefined) this.value = value;
    else if (this.order.value()) (this.container as unknown[]).push(value);
    else setOwn(this.container as Record<string, unknown>, this.name, value);
  }

  private enter(container: Container, isArray: boolean): void {
    if (this.container !== undefined) this.add(container);
    this.order.enter(isArray);
    this.enclosing.push(this.container);
    this.container = container;
  }

  private leave(isArray: boolean): void {
    this.order.leave(isArray);
    const finished = this.container;
    this.container = this.enclosing.pop();
    if (this.container === undefined) this.value = finished;
  }
}
