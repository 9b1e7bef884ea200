import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Command, Option } from 'commander';
import { builtInFormats } from '../../schema/built-in-formats.js';
import type { SchemaOptions } from '../../schema/compile.js';
import { DRAFTS, type Draft } from '../../schema/rules/dialect.js';
import { isObject } from '../../schema/rules/instance.js';
import { parseList } from './definition.js';
import { argumentText, fileText, type JsonFlags, parseText } from './json-argument.js';
import { STANDARD_INPUT } from './sources.js';

export interface SchemaFlags extends JsonFlags {
  draft?: Draft;
  formats?: string[];
}

const INLINE_SCHEMA = /^\s*(?:\{|(?:true|false)\s*$)/;

export function takingSchema(command: Command): Command {
  return command
    .addOption(new Option('--draft <draft>', 'the draft of a schema without $schema').choices(DRAFTS))
    .option('--formats <names>', 'the formats to check, such as date-time,email, or all', parseList);
}

/** A schema from a file, from standard input or from the argument itself, and how to compile it. */
export function schemaArgument(argument: string, flags: SchemaFlags): { schema: unknown; options: SchemaOptions } {
  const file = argument === STANDARD_INPUT || INLINE_SCHEMA.test(argument) ? undefined : argument.replace(/^@/, '');
  const read = (path: string): unknown => parseText(fileText(path), flags);
  const schema = file === undefined ? parseText(argumentText(argument, 'schema'), flags) : read(file);
  const folder = resolve(file === undefined ? '.' : dirname(file));
  const id = isObject(schema) ? (schema.$id ?? schema.id) : undefined;
  return {
    schema,
    options: {
      draft: flags.draft,
      formats: flags.formats?.flatMap((name) => (name === 'all' ? Object.keys(builtInFormats) : name)),
      resolve: (uri) => read(pathOf(uri, typeof id === 'string' ? id : '', folder)),
    },
  };
}

/** The file that lies from the schema's `folder` as `uri` does from the schema's own `id`. */
function pathOf(uri: string, id: string, folder: string): string {
  const base = new URL(id, pathToFileURL(`${folder}/`));
  const target = new URL(uri, pathToFileURL(`${folder}/`));
  if (target.protocol !== base.protocol || target.host !== base.host) {
    if (target.protocol === 'file:') return fileURLToPath(target);
    throw new Error('nothing is fetched from the network. Save it beside the schema, and refer to it by its file name');
  }
  const from = base.pathname.split('/').slice(0, -1);
  const to = target.pathname.split('/');
  while (from.length > 0 && from[0] === to[0]) {
    from.shift();
    to.shift();
  }
  return resolve(folder, ...from.map(() => '..'), ...to.map(decodeURIComponent));
}
