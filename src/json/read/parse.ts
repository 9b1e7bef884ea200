import { PagechainError } from '../../../storage/errors.js';
import { MAX_DOCUMENT_BYTES } from '../../../storage/limits.js';
import { ValueBuilder } from '../value/builder.js';
import type { Handler } from '../value/handler.js';
import { checkOptions, PARSED } from '../value/options.js';
import { JsonReader, type ParseOptions } from './reader.js';

const MAX_BYTES_PER_UNIT = 3;

/**
 * Reads one JSON document from a string or from bytes. Integers beyond ±(2^53 − 1) come back exactly, as `bigint`.
 * @throws `INVALID_JSON` with `line`, `column` and `offset`; `LIMIT` for too much nesting, text or digits.
 */
export function parse<Value = unknown>(text: string | Uint8Array, options?: ParseOptions): Value {
  if (options !== undefined)
    checkOptions<ParseOptions>(options, { lenient: PARSED, nonFinite: PARSED, bigIntegers: PARSED, encoding: PARSED });
  const builder = new ValueBuilder();
  readDocument(text, builder, options);
  return builder.value as Value;
}

/** Plays the text of one document to a handler. Returns `false` if the handler stopped it. */
export function readDocument(text: string | Uint8Array, handler: Handler, options: ParseOptions = {}): boolean {
  const { lenient, nonFinite, bigIntegers, encoding } = options;
  const reader = new JsonReader(handler, { lenient, nonFinite, bigIntegers, encoding });
  const mayBeTooLong = text?.length * MAX_BYTES_PER_UNIT > MAX_DOCUMENT_BYTES;
  if (mayBeTooLong && Buffer.byteLength(text) > MAX_DOCUMENT_BYTES) {
    throw new PagechainError(
      'LIMIT',
      `The text of one document may not pass ${MAX_DOCUMENT_BYTES / 2 ** 20} MiB. Import it as many, or use a JsonReader`,
    );
  }
  return reader.write(text) && reader.end();
}
