import { MAX_DEPTH } from '../../../storage/limits.js';
import { SizeGuard, VALUES_BEFORE_MEASURING } from '../value/expanded-size.js';
import { checkOptions, PARSED } from '../value/options.js';
import { isPlainObject, Refusal } from '../value/value.js';
import { walk } from '../value/walk.js';
import { indentText, JsonWriter, type WriterOptions } from './writer.js';

export type StringifyOptions = Pick<WriterOptions, 'indent'>;

/**
 * Writes a value as JSON text that `parse` reads back exactly: `-0`, `bigint` and lone surrogates too.
 * A date becomes its ISO string, and bytes become base64.
 * @throws `INVALID_VALUE`, with its pointer, for what JSON cannot hold; `LIMIT` for nesting beyond 1,000.
 */
export function stringify(value: unknown, options?: StringifyOptions): string {
  if (options !== undefined) checkOptions<StringifyOptions>(options, { indent: PARSED });
  const indent = indentText(options?.indent);
  try {
    const guard = new SizeGuard(value, VALUES_BEFORE_MEASURING.reading);
    if (isOrdinary(value, 0, guard)) return JSON.stringify(value, null, indent);
  } catch (error) {
    throw Refusal.toError(error);
  }
  const writer = new JsonWriter({ indent });
  walk(value, writer);
  return writer.text;
}

/** Whether `JSON.stringify` writes a value as we would. Asking first and then calling it beats writing it ourselves. */
function isOrdinary(value: unknown, depth: number, guard: SizeGuard): boolean {
  guard.count(typeof value === 'string' ? 1 + (value.length >> 4) : 1);
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
  if (typeof value !== 'object' || depth >= MAX_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isOrdinary(value[index], depth + 1, guard)) return false;
    return !('toJSON' in value);
  }
  if (!isPlainObject(value)) return false;
  for (const name in value) {
    const member = value[name];
    if (member !== undefined && !isOrdinary(member, depth + 1, guard)) return false;
  }
  return true;
}
