import { PagechainError } from '../../storage/errors.js';
import { MAX_DEPTH, MAX_DOCUMENT_BYTES } from '../../storage/limits.js';
import { JsonReader, type ParseOptions } from './read/reader.js';
import { ValueBuilder } from './value/builder.js';
import type { Handler } from './value/handler.js';
import { optionsOf } from './value/options.js';
import { isPlainObject } from './value/value.js';
import { walk } from './value/walk.js';
import { indentText, JsonWriter, type WriterOptions } from './write/writer.js';

const MAX_BYTES_PER_UNIT = 3;

export type StringifyOptions = Pick<WriterOptions, 'indent'>;

/**
 * Reads one JSON document from a string or from bytes. Integers beyond ±(2^53 − 1) come back exactly, as `bigint`.
 * @throws `INVALID_JSON` with `line`, `column` and `offset`; `LIMIT` for too much nesting, text or digits.
 */
export function parse<Value = unknown>(text: string | Uint8Array, options?: ParseOptions): Value {
  if (options !== undefined) optionsOf(options, ['lenient', 'bigIntegers', 'encoding']);
  const builder = new ValueBuilder();
  readDocument(text, builder, options);
  return builder.value as Value;
}

/** Plays the text of one document to a handler. Returns `false` if the handler stopped it. */
export function readDocument(text: string | Uint8Array, handler: Handler, options: ParseOptions = {}): boolean {
  const { lenient, bigIntegers, encoding } = options;
  const reader = new JsonReader(handler, { lenient, bigIntegers, encoding });
  const mayBeTooLong = text?.length * MAX_BYTES_PER_UNIT > MAX_DOCUMENT_BYTES;
  if (mayBeTooLong && Buffer.byteLength(text) > MAX_DOCUMENT_BYTES) {
    throw new PagechainError(
      'LIMIT',
      `The text of one document may not pass ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB. Import it as many, or use a JsonReader`,
    );
  }
  return reader.write(text) && reader.end();
}

/**
 * Writes a value as JSON text that `parse` reads back exactly: `-0`, `bigint` and lone surrogates too.
 * A date becomes its ISO string, and bytes become base64.
 * @throws `INVALID_VALUE`, with its pointer, for what JSON cannot hold; `LIMIT` for nesting beyond 1,000.
 */
export function stringify(value: unknown, options?: StringifyOptions): string {
  if (options !== undefined) optionsOf(options, ['indent']);
  const indent = indentText(options?.indent);
  if (isOrdinary(value, 0)) return JSON.stringify(value, null, indent);
  const writer = new JsonWriter({ indent });
  walk(value, writer);
  return writer.text;
}

/** Whether `JSON.stringify` writes a value as we would. Asking first and then calling it beats writing it ourselves. */
function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
  if (typeof value !== 'object' || depth >= MAX_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isOrdinary(value[index], depth + 1)) return false;
    return !('toJSON' in value);
  }
  if (!isPlainObject(value)) return false;
  for (const name in value) {
    const member = value[name];
    if (member !== undefined && !isOrdinary(member, depth + 1)) return false;
  }
  return true;
}
