import { PagechainError } from '../../storage/errors.js';
import { isRegExp } from '../../storage/platform/index.js';
import { parse } from '../json/read/parse.js';
import { excerpt } from '../json/value/scalar.js';
import { stringify } from '../json/write/stringify.js';
import { type CompiledSchema, compileSchema, readSchema, type SchemaOptions } from './compile.js';
import { type Format, formatEntries } from './formats.js';
import { DEFAULT_DRAFT, type Draft } from './rules/dialect.js';

type StoredFormat = boolean | string | { source: string; flags: string };

/** A schema with all that its meaning depends on. The documents are JSON texts, so that nesting them adds no depth. */
interface Bundle {
  schema: string;
  draft: Draft;
  formats: [name: string, format: StoredFormat][];
  remotes: [uri: string, schema: string][];
}

/**
 * JSON text from which any process can compile the same schema.
 * @throws `INVALID_SCHEMA` as `compileSchema` does, and for a format that is a function.
 */
export function bundleSchema(schema: unknown, options: SchemaOptions = {}): string {
  const { library } = readSchema(schema, options);
  const bundle: Bundle = {
    schema: stringify(library.root.schema),
    draft: options.draft ?? DEFAULT_DRAFT,
    formats: formatEntries(options.formats).map(([name, format]) => [name, storedFormat(name, format)]),
    remotes: Array.from(library.remotes, ([uri, remote]) => [uri, stringify(remote)]),
  };
  return stringify(bundle);
}

/** The schema in a text from `bundleSchema`, as a value of the caller's own, and compiled. */
export function openBundle(text: string): { schema: unknown; compiled: CompiledSchema } {
  const bundle = parse(text) as Bundle;
  const schema = parse(bundle.schema);
  const remotes = new Map(bundle.remotes.map(([uri, remote]) => [uri, parse(remote)]));
  const formats = Object.fromEntries(bundle.formats.map(([name, format]) => [name, revivedFormat(format)]));
  return {
    schema,
    compiled: compileSchema(schema, { draft: bundle.draft, formats, resolve: (uri) => remotes.get(uri) }),
  };
}

function storedFormat(name: string, format: Format): StoredFormat {
  if (isRegExp(format)) return { source: format.source, flags: format.flags };
  if (typeof format !== 'function') return format;
  throw new PagechainError(
    'INVALID_SCHEMA',
    `The format ${excerpt(name)} is a function, which cannot be stored for other processes to enforce. Give a pattern, a RegExp or the name of a built-in format`,
  );
}

function revivedFormat(format: StoredFormat): Format {
  return typeof format === 'object' ? new RegExp(format.source, format.flags) : format;
}
