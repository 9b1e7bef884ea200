// A value that takes little memory can stand for a huge document, if it holds the same array or object many times:
// thirty rounds of `value = [value, value]` stand for a billion arrays. Walking such a value would take hours or fill
// the heap long before the size limit was met. This file measures it first, visiting each shared part only once.

import { MAX_DEPTH, MAX_DOCUMENT_BYTES } from '../../../storage/limits.js';
import { extendedTypeOf } from '../../extended/table.js';
import { tooLarge } from './value.js';

/** How many values a walk may visit before it has its value measured. Copies use the heap, so they ask sooner. */
export const VALUES_BEFORE_MEASURING = { copying: 1 << 17, reading: 1 << 21 };

/** A value with more distinct parts than this is large in its own right, and is left to the ordinary limit. */
const MAX_VISITS = 1 << 20;
/** Most filters and updates have fewer values than this, and are passed without being measured. */
const FEW_VALUES = 32;
/** Smaller containers are measured again each time, so that a small value needs no table. */
const MIN_REMEMBERED_SIZE = 128;
/** The sizes below are the least that each value takes when stored, so nothing that would fit is rejected. */
const CONTAINER_SIZE = 5;
const SHORT_STRING_SIZE = 3;
/** Strings up to this length may be stored once and referred to. */
const MAX_SHORT_STRING_LENGTH = 255;

/** Throws a `Refusal` if the value has shared parts, and with each of them written out is larger than a document. */
export function checkExpandedSize(value: unknown): void {
  if (valuesLeftAfter(value, FEW_VALUES) >= 0) return;
  const measure = new Measure();
  if (measure.sizeOf(value, 0) > MAX_DOCUMENT_BYTES && measure.sawSharedPart) throw tooLarge();
}

/** Counts the values that a walk visits, and calls `checkExpandedSize` once if they become many. */
export class SizeGuard {
  constructor(
    private readonly root: unknown,
    private valuesLeft: number,
  ) {}

  count(values: number): void {
    if (this.valuesLeft < 0) return;
    this.valuesLeft -= values;
    if (this.valuesLeft < 0) checkExpandedSize(this.root);
  }
}

/** The result is negative if the value has more than `budget` values, or one that may be large. */
function valuesLeftAfter(value: unknown, budget: number): number {
  if (typeof value === 'string') return value.length > MAX_SHORT_STRING_LENGTH ? -1 : budget - 1;
  if (typeof value !== 'object' || value === null) return budget - 1;
  const type = extendedTypeOf(value);
  if (type !== undefined) return type.byteLength(value) > MAX_SHORT_STRING_LENGTH ? -1 : budget - 1;
  if (value.constructor !== Object && !(Array.isArray(value) && value.length < budget)) return -1;
  let left = budget - 1;
  for (const name in value) {
    if (left <= 0 || name === 'toJSON') return -1;
    left = valuesLeftAfter((value as Record<string, unknown>)[name], left);
  }
  return left;
}

class Measure {
  sawSharedPart = false;
  private visitsLeft = MAX_VISITS;
  private sizes: Map<object, number> | undefined = undefined;
  /** The latest long string of each length. A string has no identity, so an equal one counts as shared. */
  private longStrings: Map<number, string> | undefined = undefined;

  sizeOf(value: unknown, depth: number): number {
    this.visitsLeft--;
    if (typeof value === 'string') return this.sizeOfString(value);
    if (typeof value !== 'object' || value === null) return value === undefined ? 0 : 1;
    const known = this.sizes?.get(value);
    if (known !== undefined) {
      this.sawSharedPart = true;
      return known;
    }
    // The caller's own walk reports deep nesting and cycles.
    if (depth >= MAX_DEPTH) this.visitsLeft = 0;
    const size = this.sizeOfObject(value, depth);
    if (size >= MIN_REMEMBERED_SIZE && depth > 0 && this.visitsLeft > 0) {
      this.sizes ??= new Map();
      this.sizes.set(value, size);
    }
    return size;
  }

  private sizeOfString(text: string): number {
    if (text.length <= MAX_SHORT_STRING_LENGTH) return SHORT_STRING_SIZE;
    this.longStrings ??= new Map();
    this.sawSharedPart ||= this.longStrings.get(text.length) === text;
    this.longStrings.set(text.length, text);
    return text.length;
  }

  private sizeOfObject(object: object, depth: number): number {
    const type = extendedTypeOf(object);
    if (type !== undefined) return type.byteLength(object);
    if (ArrayBuffer.isView(object)) return object.byteLength;
    const { toJSON } = object as { toJSON?: unknown };
    const value: unknown = typeof toJSON === 'function' ? toJSON.call(object, '') : object;
    if (typeof value !== 'object' || value === null) return this.sizeOf(value, depth);
    const children: readonly unknown[] = Array.isArray(value) ? value : Object.values(value);
    let size = CONTAINER_SIZE;
    for (let index = 0; index < children.length && this.visitsLeft > 0; index++) {
      size += this.sizeOf(children[index], depth + 1);
    }
    return size;
  }
}
