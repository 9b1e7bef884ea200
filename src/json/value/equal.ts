import { types } from 'node:util';
import { MAX_DEPTH } from '../../../storage/limits.js';
import type { Members } from './members.js';
import { Refusal, tooDeep } from './value.js';

/** JSON equality: member order does not count, and numbers, dates and bytes compare by value. */
export function equalValues(left: unknown, right: unknown): boolean {
  return equalAtDepth(left, right, 0);
}

function equalAtDepth(left: unknown, right: unknown, depth: number): boolean {
  if (left === right) return true;
  if (typeof left !== 'object' || typeof right !== 'object') {
    return isNumeric(left) && isNumeric(right) && left <= right && left >= right;
  }
  if (left === null || right === null) return false;
  if (Array.isArray(left) || Array.isArray(right)) {
    return Array.isArray(left) && Array.isArray(right) && equalArrays(left, right, inside(depth));
  }
  if (left.constructor !== Object || right.constructor !== Object) {
    if (types.isDate(left) || types.isDate(right)) {
      return types.isDate(left) && types.isDate(right) && left.getTime() === right.getTime();
    }
    if (types.isUint8Array(left) || types.isUint8Array(right)) {
      return types.isUint8Array(left) && types.isUint8Array(right) && Buffer.compare(left, right) === 0;
    }
  }
  return equalObjects(left as Members, right as Members, inside(depth));
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

function inside(depth: number): number {
  if (depth >= MAX_DEPTH) throw Refusal.toError(tooDeep());
  return depth + 1;
}

function equalArrays(left: unknown[], right: unknown[], depth: number): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) {
    if (!equalAtDepth(left[index], right[index], depth)) return false;
  }
  return true;
}

// A member that is `undefined` counts as absent, as everywhere.
function equalObjects(left: Members, right: Members, depth: number): boolean {
  let unmatchedCount = 0;
  for (const name of Object.keys(right)) if (right[name] !== undefined) unmatchedCount++;
  for (const name of Object.keys(left)) {
    if (left[name] === undefined) continue;
    if (!Object.hasOwn(right, name) || !equalAtDepth(left[name], right[name], depth)) return false;
    unmatchedCount--;
  }
  return unmatchedCount === 0;
}
