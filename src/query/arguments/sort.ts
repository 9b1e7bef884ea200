import type { Surroundings } from '../../geo/regions.js';
import { isMembers } from '../../json/value/members.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { oidName, parsePath, type QueryPath } from '../../values/path.js';
import { namesAt } from './operand.js';

export interface SortKey {
  readonly subject: QueryPath | 'oid';
  readonly direction: 1 | -1;
  /** Set if the order is that of the distances of the places at the path. */
  readonly near?: Surroundings;
}

export function parseSort(sort: unknown, option: ErrorLocation): SortKey[] {
  if (!isMembers(sort)) {
    throw option.typeError('The option sort must be an object, such as { age: -1, name: 1 }');
  }
  const keys = namesAt(sort, option).map((name): SortKey => {
    const place = option.under(name);
    return { subject: name === oidName() ? 'oid' : parsePath(name, place), direction: directionAt(sort[name], place) };
  });
  // No two documents tie on the oid, and it breaks the ties of every sort anyway.
  const oidAt = keys.findIndex((key) => key.subject === 'oid');
  return oidAt < 0 ? keys : keys.slice(0, keys[oidAt].direction === 1 ? oidAt : oidAt + 1);
}

export function directionAt(direction: unknown, place: ErrorLocation): 1 | -1 {
  if (direction === 1 || direction === -1) return direction;
  throw place.refuse('this must be 1 for ascending or -1 for descending');
}
