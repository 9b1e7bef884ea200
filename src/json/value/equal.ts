// The equalities of plain values. That of filters is `compareValues`, which also needs a collation.
import { MAX_DEPTH } from '../../../storage/limits.js';
import { extendedTypeOf } from '../../extended/table.js';
import type { Members } from './members.js';
import { Refusal, tooDeep } from './value.js';

interface Rules {
  /** Whether `1` differs from `1n`, and `0` from `-0`. */
  readonly isExact: boolean;
  readonly countsFieldOrder: boolean;
}

/** As JSON Patch has it: numbers compare by value, and the order of fields does not count. */
export const equalAsJson = equality({ isExact: false, countsFieldOrder: false });

/** Whether storing one in place of the other would change nothing. */
export const isIdentical = equality({ isExact: true, countsFieldOrder: true });

export const isIdenticalButForOrder = equality({ isExact: true, countsFieldOrder: false });

function equality(rules: Rules): (left: unknown, right: unknown) => boolean {
  return (left, right) => equal(left, right, rules, 0);
}

function equal(left: unknown, right: unknown, rules: Rules, depth: number): boolean {
  if (Object.is(left, right)) return true;
  if (typeof left !== 'object' || typeof right !== 'object') {
    return !rules.isExact && isNumeric(left) && isNumeric(right) && left <= right && left >= right;
  }
  if (left === null || right === null || Array.isArray(left) !== Array.isArray(right)) return false;
  const type = extendedTypeOf(left);
  if (type !== extendedTypeOf(right)) return false;
  if (type !== undefined) return Buffer.compare(type.encode(left), type.encode(right)) === 0;
  // Only a caller's own values, which are never compared exactly, can have a cycle.
  if (depth >= MAX_DEPTH && !rules.isExact) throw Refusal.toError(tooDeep());
  if (!Array.isArray(left)) return equalObjects(left as Members, right as Members, rules, depth + 1);
  if (left.length !== (right as unknown[]).length) return false;
  for (let index = 0; index < left.length; index++) {
    if (!equal(left[index], (right as unknown[])[index], rules, depth + 1)) return false;
  }
  return true;
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

// A member that is `undefined` counts as absent, as everywhere.
function equalObjects(left: Members, right: Members, rules: Rules, depth: number): boolean {
  const others = Object.keys(right).filter((name) => right[name] !== undefined);
  let count = 0;
  for (const name of Object.keys(left)) {
    if (left[name] === undefined) continue;
    const isThere = rules.countsFieldOrder ? others[count] === name : Object.hasOwn(right, name);
    if (!isThere || !equal(left[name], right[name], rules, depth)) return false;
    count++;
  }
  return count === others.length;
}
