// Counts the calls of collections, and reports them while somebody listens.

import { diagnosticsChannel } from '../../../storage/platform/index.js';
import type { DiagnosticsChannel } from '../../../storage/platform/interface/platform.js';
import type { Activity, QueryEvent, Reading } from '../../engine/activity.js';
import type { Documents } from '../../engine/documents.js';
import { Listener } from '../../shared/listener.js';
import { shapeOf } from './shape.js';

type Method = (this: never, ...args: never[]) => unknown;

export const queryChannel: DiagnosticsChannel = diagnosticsChannel('pagechain:query');

/** These only begin their work, or pass it to another method. `get` is too short for a wrapper, and asks by itself. */
const UNWRAPPED = /^(constructor|get|insertEvents|iterate.*|.*Stream|watch|live)$/;
/** Their first argument is a filter or a pipeline. */
const FILTERING = /^(find.*|count|page|explain.*|aggregate|(update|replace|delete)(One|Many))$/;
const RETURNING_MANY = /^(find|aggregate|distinct|search|nearest|changes|describe)$/;
const RETURNING_ONE = /^(get|getText|getAt|findOne.*)$/;

/** A call that another makes, as from a getter, is part of that one. */
export function isHeard({ onQuery, readings }: Activity): boolean {
  return (onQuery !== undefined || queryChannel.hasSubscribers) && readings === undefined;
}

export function observeCalls<Target>(prototype: Target, documentsOf: (target: Target) => Documents): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (UNWRAPPED.test(name)) continue;
    const method = descriptor.value as (this: Target, ...args: unknown[]) => unknown;
    const value = function (this: Target, ...args: unknown[]): unknown {
      const documents = documentsOf(this);
      const { activity } = documents.session;
      activity.calls++;
      return isHeard(activity) ? observe(documents, name, this, method, args) : method.apply(this, args);
    };
    Object.defineProperties(value, { name: { value: name }, length: { value: method.length } });
    Object.defineProperty(prototype, name, { ...descriptor, value });
  }
}

export function observe(documents: Documents, call: string, target: unknown, method: Method, args: unknown[]): unknown {
  const { activity, settings } = documents.session;
  const readings: (() => Reading)[] = [];
  const start = performance.now();
  let result: unknown;
  let hasFailed = true;
  activity.readings = readings;
  try {
    result = Reflect.apply(method, target, args);
    hasFailed = false;
    return result;
  } finally {
    const ranMs = performance.now() - start;
    if (ranMs >= settings.slowQueryMs) {
      const shape = call === 'distinct' ? shapeOf(args[1]) : FILTERING.test(call) ? shapeOf(args[0]) : null;
      const returned = hasFailed ? 0 : countOf(call, result);
      const event: QueryEvent = {
        collection: documents.name,
        call,
        shape,
        ...summed(readings),
        returned,
        queuedMs: 0,
        ranMs,
      };
      if (hasFailed) event.failed = true;
      // The listener's own calls are not reported, or a log that is kept in the database would never end.
      publish(event, activity.onQuery);
    }
    activity.readings = undefined;
  }
}

export function publish(event: QueryEvent, onQuery: Activity['onQuery']): void {
  if (onQuery !== undefined) new Listener(onQuery, undefined, 'onQuery').call(event);
  if (queryChannel.hasSubscribers) queryChannel.publish(event);
}

function summed(readings: readonly (() => Reading)[]): Reading {
  const sum: Reading = { index: null, examined: 0 };
  for (const read of readings) {
    const { index, examined, suggestedIndex } = read();
    sum.index ??= index;
    sum.examined += examined;
    if (suggestedIndex !== undefined) sum.suggestedIndex ??= suggestedIndex;
  }
  return sum;
}

function countOf(call: string, result: unknown): number {
  if (call === 'page') return (result as { entries: unknown[] }).entries.length;
  if (RETURNING_MANY.test(call)) return (result as unknown[]).length;
  return RETURNING_ONE.test(call) && result !== undefined ? 1 : 0;
}
