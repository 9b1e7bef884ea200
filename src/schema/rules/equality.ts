import { PagechainError } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import type { Members } from '../../json/value/members.js';
import { stringText } from '../../json/value/scalar.js';
import { tooDeep } from '../../json/value/value.js';
import { hashable } from '../../shared/long-keys.js';
import { ARRAY, CONTAINER, INTEGER, memberOf, OBJECT, type Scalar, typeOf, view } from './instance.js';
import { countVisits } from './visits.js';

/** Up to this length, comparing every pair of elements is quicker than building their texts. */
const MAX_PAIRWISE_LENGTH = 12;

/** The most that a `Set` holds. */
const MAX_DISTINCT_ELEMENTS = 2 ** 24;

/** A viewed scalar as a `Set` key: large doubles become bigints, so that the two compare by value. */
export function scalarKey(value: Scalar): Scalar {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER ? BigInt(value) : value;
}

// Canonical text is equal exactly where the values are. It is built from parts, so that events can build it too.

export function scalarText(value: Scalar): string {
  return typeof value === 'string' ? stringText(value) : String(scalarKey(value));
}

export function arrayText(elements: readonly string[]): string {
  return `[${elements.join()}]`;
}

export function objectText(members: ReadonlyMap<string, string>): string {
  const parts: string[] = [];
  for (const [name, text] of members) parts.push(`${stringText(name)}:${text}`);
  return `{${parts.sort().join()}}`;
}

/** The canonical text of a viewed value that lies inside `depth` containers. */
export function canonicalText(value: unknown, depth: number): string {
  const type = typeOf(value);
  if ((type & CONTAINER) === 0) return scalarText(value as Scalar);
  if (depth >= MAX_DEPTH) throw tooDeep();
  countVisits(type === ARRAY ? (value as unknown[]).length : 1);
  if (type === ARRAY) {
    const elements: string[] = [];
    for (const element of value as unknown[]) elements.push(canonicalText(view(element, elements.length), depth + 1));
    return arrayText(elements);
  }
  const members = new Map<string, string>();
  for (const name of Object.keys(value as Members)) {
    const member = view((value as Members)[name], name);
    if (member !== undefined) members.set(name, canonicalText(member, depth + 1));
  }
  return objectText(members);
}

/** Whether two viewed values are equal as JSON, whatever the order of their members. */
export function sameValue(left: unknown, right: unknown, depth: number): boolean {
  const type = typeOf(left);
  if (type !== typeOf(right)) return false;
  if ((type & CONTAINER) === 0) {
    // Only a bigint and a double can be equal without being identical.
    return left === right || (type === INTEGER && scalarKey(left as Scalar) === scalarKey(right as Scalar));
  }
  if (depth >= MAX_DEPTH) throw tooDeep();
  countVisits(type === ARRAY ? (left as unknown[]).length : 1);
  return type === OBJECT
    ? sameMembers(left as Members, right as Members, depth + 1)
    : sameElements(left as unknown[], right as unknown[], depth + 1);
}

/** Whether a viewed value equals an element that is not viewed yet. */
function standsAt(value: unknown, element: unknown, index: number, depth: number): boolean {
  if (isSimple(element) && isSimple(value)) return value === element;
  return sameValue(value, view(element, index), depth);
}

function isSimple(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}

function sameElements(left: unknown[], right: unknown[], depth: number): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) {
    if (!standsAt(view(left[index], index), right[index], index, depth)) return false;
  }
  return true;
}

function sameMembers(left: Members, right: Members, depth: number): boolean {
  const names = Object.keys(right);
  let matched = 0;
  for (const name in left) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for-in, V8 makes this form free.
    if (!Object.prototype.hasOwnProperty.call(left, name)) continue;
    const member = view(left[name], name);
    if (member === undefined) continue;
    const other = names[matched] === name ? view(right[name], name) : memberOf(right, name);
    if (other === undefined) return false;
    if (!(member === other && isSimple(member)) && !sameValue(member, other, depth)) return false;
    matched++;
  }
  return matched === names.length || matched === countMembers(right);
}

function countMembers(object: Members): number {
  let count = 0;
  for (const name of Object.keys(object)) if (view(object[name], name) !== undefined) count++;
  return count;
}

/** Whether no two elements are equal. They lie inside `depth` containers. */
export function allDistinct(array: unknown[], depth: number): boolean {
  if (array.length <= MAX_PAIRWISE_LENGTH) {
    for (let later = 1; later < array.length; later++) {
      const element = view(array[later], later);
      for (let index = 0; index < later; index++) if (standsAt(element, array[index], index, depth)) return false;
    }
    return true;
  }
  const scalars = new Set<Scalar>();
  const containers = new Set<Scalar>();
  for (let index = 0; index < array.length; index++) {
    const element = view(array[index], index);
    const isNew =
      typeOf(element) & CONTAINER
        ? addNew(containers, canonicalText(element, depth))
        : addNew(scalars, scalarKey(element as Scalar));
    if (!isNew) return false;
  }
  return true;
}

/** Adds an element's key to those seen, and tells whether it is new. */
export function addNew(seen: Set<Scalar>, key: Scalar): boolean {
  const { size } = seen;
  if (size === MAX_DISTINCT_ELEMENTS) {
    throw new PagechainError('LIMIT', `"uniqueItems" compares at most ${size} elements. Split the array`);
  }
  return seen.add(typeof key === 'string' ? hashable(key) : key).size > size;
}
