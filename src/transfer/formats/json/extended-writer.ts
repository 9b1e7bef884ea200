import type { Handler } from '../../../json/value/handler.js';
import { walk } from '../../../json/value/walk.js';
import { EventHandler, type EventKind, send } from '../events.js';
import { wrapperOf } from './extended-values.js';

/** Passes events on, with a type wrapper of Extended JSON for each value that plain JSON would lose. */
export class ExtendedJsonWriter extends EventHandler {
  constructor(private readonly target: Handler) {
    super();
  }

  protected take(kind: EventKind, value?: unknown): void {
    const wrapper = kind === 'scalar' ? wrapperOf(value) : undefined;
    if (wrapper === undefined) send(this.target, kind, value);
    else walk(wrapper, this.target);
  }
}
