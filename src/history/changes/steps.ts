import type { EditPath } from '../../engine/write-hook.js';
import { isIdenticalButForOrder } from '../../json/value/equal.js';
import type { Members } from '../../json/value/members.js';
import { joinTokens, setOwn } from '../../json/value/value.js';
import { kindOf } from '../../pointer/value-tree.js';
import type { ChangeOperation } from './types.js';

/**
 * One reversible operation of a change. With `from` it is a move to a vacant place. Otherwise it is an add if there is
 * no old value, a remove if there is no new value, and else a replace.
 */
export interface Step {
  readonly path: EditPath;
  readonly from?: EditPath;
  readonly oldValue?: unknown;
  readonly newValue?: unknown;
}

/** What `applySteps` returns if a document is not in the state that the steps start from. */
export const MISMATCH: unique symbol = Symbol('mismatch');

export function invert(steps: readonly Step[]): Step[] {
  const inverses = steps.map(({ path, from, oldValue, newValue }): Step => {
    return from === undefined ? { path, oldValue: newValue, newValue: oldValue } : { path: from, from: path };
  });
  return inverses.reverse();
}

export function patchOf(steps: readonly Step[]): ChangeOperation[] {
  return steps.map(({ path: keys, from, oldValue, newValue: value }): ChangeOperation => {
    const path = joinTokens(keys);
    if (from !== undefined) return { op: 'move', from: joinTokens(from), path };
    return value === undefined
      ? { op: 'remove', path }
      : { op: oldValue === undefined ? 'add' : 'replace', path, value };
  });
}

/** Whether `path` is `prefix` or lies inside it. */
export function startsWith(path: EditPath, prefix: EditPath): boolean {
  return prefix.length <= path.length && prefix.every((key, at) => key === path[at]);
}

/** The value at a path, or `undefined`. */
export function valueAt(root: unknown, path: EditPath): unknown {
  let value = root;
  for (const key of path) {
    if (kindOf(value) !== kindHolding(key) || !Object.hasOwn(value as Members, key)) return undefined;
    value = (value as Members)[key];
  }
  return value;
}

/**
 * Applies steps to a document in place, and returns it. `undefined` stands for no document. The values of the steps
 * become part of the document.
 */
export function applySteps(document: unknown, steps: readonly Step[]): unknown {
  const holder: Members = { document };
  for (const { path, from, oldValue, newValue } of steps) {
    const added = from === undefined ? newValue : exchange(holder, from, true, undefined);
    const removed = added === MISMATCH ? MISMATCH : exchange(holder, path, oldValue !== undefined, added);
    if (removed === MISMATCH || !isIdenticalButForOrder(removed, oldValue)) return MISMATCH;
  }
  return holder.document;
}

/** Removes the value at a path, adds one, or does both. Returns the removed value. */
function exchange(holder: Members, path: EditPath, removes: boolean, added: unknown): unknown {
  const parent = path.length === 0 ? holder : valueAt(holder.document, path.slice(0, -1));
  return exchangeChild(parent, path.at(-1) ?? 'document', removes, added);
}

export function exchangeChild(parent: unknown, key: string | number, removes: boolean, added: unknown): unknown {
  if (kindOf(parent) !== kindHolding(key)) return MISMATCH;
  if (typeof key === 'number') {
    const array = parent as unknown[];
    if (key + Number(removes) > array.length) return MISMATCH;
    return added === undefined ? array.splice(key, 1)[0] : array.splice(key, Number(removes), added)[0];
  }
  const removed = valueAt(parent, [key]);
  if (removes === (removed === undefined)) return MISMATCH;
  if (added === undefined) delete (parent as Members)[key];
  else setOwn(parent as Members, key, added);
  return removed;
}

function kindHolding(key: string | number): 'array' | 'object' {
  return typeof key === 'number' ? 'array' : 'object';
}
