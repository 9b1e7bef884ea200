import { type Command, Option } from 'commander';
import type { Source } from '../../transfer/input/input.js';
import { FORMATS, type ImportOptions } from '../../transfer/options.js';
import { UsageError } from '../terminal/failure.js';
import { csvOptionsOf, takingCsv } from './csv-flags.js';

// Files of documents, as `import` and `validate` take them.

export const STANDARD_INPUT = '-';
export const STANDARD_INPUT_NAME = 'standard input';

export type SourceFlags = Omit<ImportOptions, 'onWarning' | 'onProgress'>;

let standardInputIsTaken = false;

export function takeStandardInput(): void {
  if (standardInputIsTaken) throw new UsageError('Only one argument can come from standard input');
  standardInputIsTaken = true;
}

export function takingSources(command: Command): Command {
  return takingReading(command)
    .argument('<file...>', 'JSON, NDJSON, CSV, TSV or MessagePack, gzipped or not; - for standard input')
    .option('--entries', 'the documents stand in {"oid":…,"value":…} entries');
}

/** Adds the options that say how to read a file of documents. */
export function takingReading(command: Command): Command {
  const format = new Option(
    '--format <format>',
    'ndjson never splits an array; without it, the name and the content decide',
  );
  return takingCsv(command)
    .option('--at <pointer>', 'the array of documents inside each file, such as /features')
    .option('--key <field>', '--at names an object of documents, and each key goes into this field')
    .option('--pick <pointer>', 'the document inside each element, such as /doc')
    .addOption(format.choices(FORMATS))
    .addOption(new Option('--non-finite <value>', 'read NaN and infinities as this').choices(['null']));
}

export function sourceOf(argument: string, standardInput: () => AsyncIterable<Uint8Array>): Source {
  if (argument !== STANDARD_INPUT) return argument;
  takeStandardInput();
  return { name: STANDARD_INPUT_NAME, chunks: standardInput() };
}

export function importOptionsOf(flags: SourceFlags): ImportOptions {
  const { format, at, key, pick, entries, lenient, encoding, extendedJson, nonFinite, onConflict, skipInvalid } = flags;
  const reading = { format, at, key, pick, entries, lenient, encoding, extendedJson, nonFinite };
  return { ...reading, onConflict, skipInvalid, ...csvOptionsOf(flags) };
}
