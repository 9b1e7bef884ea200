import type { Handler } from '../../json/value/handler.js';
import { emitScalar } from '../../json/value/scalar.js';

// The events of a `Handler` as data, for the optional steps of an import that filter, hold back or replay them.

/** A scalar event has its value, a key event its name, and an end event the count of the container's values. */
export type EventKind = 'scalar' | 'key' | 'startObject' | 'endObject' | 'startArray' | 'endArray';

export function send(handler: Handler, kind: EventKind, value?: unknown): void {
  if (kind === 'key') handler.key(value as string);
  else if (kind !== 'scalar') handler[kind](value as number);
  else if (typeof value === 'number' || typeof value === 'bigint') handler.number(value);
  else emitScalar(handler, value);
}

/** A handler that takes all events in one method. */
export abstract class EventHandler implements Handler {
  /** How many containers enclose the event. The start and the end of a container lie outside it. */
  protected depth = 0;

  protected abstract take(kind: EventKind, value?: unknown): void;

  null(): void {
    this.take('scalar', null);
  }

  boolean(value: boolean): void {
    this.take('scalar', value);
  }

  number(value: number | bigint): void {
    this.take('scalar', value);
  }

  string(value: string): void {
    this.take('scalar', value);
  }

  extended(value: object): void {
    this.take('scalar', value);
  }

  key(name: string): void {
    this.take('key', name);
  }

  startObject(): void {
    this.take('startObject');
    this.depth++;
  }

  endObject(count: number): void {
    this.depth--;
    this.take('endObject', count);
  }

  startArray(): void {
    this.take('startArray');
    this.depth++;
  }

  endArray(count: number): void {
    this.depth--;
    this.take('endArray', count);
  }
}

/** Keeps events, so that they are passed on only once they are known to be whole, or more than once. */
export class Recording extends EventHandler {
  private kinds: EventKind[] = [];
  private values: unknown[] = [];

  play(handler: Handler): void {
    const { kinds, values } = this;
    for (let at = 0; at < kinds.length; at++) send(handler, kinds[at], values[at]);
  }

  clear(): void {
    this.kinds = [];
    this.values = [];
  }

  protected take(kind: EventKind, value?: unknown): void {
    this.kinds.push(kind);
    this.values.push(value);
  }
}
