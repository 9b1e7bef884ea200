import { MAX_DEPTH } from '../../../storage/limits.js';
import { extendedTypeOf } from '../../extended/table.js';
import { SizeGuard, VALUES_BEFORE_MEASURING } from './expanded-size.js';
import { checkHandler, type Handler, type Verdict } from './handler.js';
import { emitExtended, emitNumber } from './scalar.js';
import { checkBigInt, isPlainObject, notFinite, Refusal, resolveObject, tooDeep } from './value.js';

/**
 * Sends a value to a handler as events. Returns `false` if the handler stopped it.
 *
 * A field that is `undefined` is left out, and `toJSON` is honoured.
 * @throws `INVALID_VALUE`, with its pointer, for what JSON cannot hold; `LIMIT` for nesting beyond 1,000, and for a
 * value that repeats its parts so often that it would exceed 256 MiB.
 */
export function walk(value: unknown, handler: Handler): boolean {
  checkHandler(handler);
  try {
    return walkAtDepth(value, handler, 0);
  } catch (error) {
    throw Refusal.toError(error);
  }
}

/** `walk` for a value that stands inside `depth` containers. Throws a `Refusal`. */
export function walkAtDepth(value: unknown, handler: Handler, depth: number): boolean {
  return emit(resolve(value, ''), handler, depth, new SizeGuard(value, VALUES_BEFORE_MEASURING.copying)) !== false;
}

function resolve(value: unknown, key: string | number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const isPlain = Array.isArray(value) ? !('toJSON' in value) : isPlainObject(value);
  return isPlain ? value : resolveObject(value, key);
}

function emit(value: unknown, handler: Handler, depth: number, guard: SizeGuard): Verdict {
  if (typeof value === 'string') return handler.string(value);
  if (typeof value === 'number' && Number.isFinite(value)) return emitNumber(handler, value);
  if (typeof value === 'boolean') return handler.boolean(value);
  if (typeof value === 'object') {
    if (value === null) return handler.null();
    if (Array.isArray(value)) return emitArray(value, handler, depth, guard);
    const type = extendedTypeOf(value);
    if (type === undefined) return emitObject(value as Record<string, unknown>, handler, depth, guard);
    guard.count(type.byteLength(value) >> 4);
    return emitExtended(handler, value, type);
  }
  if (typeof value !== 'bigint') return emitExtended(handler, notFinite(value));
  checkBigInt(value);
  return emitNumber(handler, value);
}

function emitArray(array: unknown[], handler: Handler, depth: number, guard: SizeGuard): Verdict {
  if (depth >= MAX_DEPTH) throw tooDeep();
  if (handler.startArray() === false) return false;
  const { length } = array;
  guard.count(length);
  let index = 0;
  try {
    for (; index < length; index++) {
      if (emit(resolve(array[index], index), handler, depth + 1, guard) === false) return false;
    }
  } catch (error) {
    throw Refusal.under(error, array, index);
  }
  return handler.endArray(length);
}

function emitObject(object: Record<string, unknown>, handler: Handler, depth: number, guard: SizeGuard): Verdict {
  if (depth >= MAX_DEPTH) throw tooDeep();
  if (handler.startObject() === false) return false;
  let memberCount = 0;
  const names = Object.keys(object);
  guard.count(names.length);
  for (const name of names) {
    try {
      const member = resolve(object[name], name);
      if (member === undefined) continue;
      if (handler.key(name) === false || emit(member, handler, depth + 1, guard) === false) return false;
    } catch (error) {
      throw Refusal.under(error, object, name);
    }
    memberCount++;
  }
  return handler.endObject(memberCount);
}
