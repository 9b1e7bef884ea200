import { type Command, Option } from 'commander';
import type { Source } from '../../transfer/input.js';
import { FORMATS, type Format, type ImportOptions } from '../../transfer/options.js';
import { UsageError } from '../terminal/failure.js';

// Files of documents, as `import` and `validate` take them.

export const STANDARD_INPUT = '-';
export const STANDARD_INPUT_NAME = 'standard input';

export interface SourceFlags {
  format?: Format;
  at?: string;
  entries?: boolean;
  lenient?: boolean;
  encoding?: string;
}

let standardInputIsTaken = false;

export function takeStandardInput(): void {
  if (standardInputIsTaken) throw new UsageError('Only one argument can come from standard input');
  standardInputIsTaken = true;
}

export function takingSources(command: Command): Command {
  return command
    .argument('<file...>', 'JSON, NDJSON or MessagePack, gzipped or not; - for standard input')
    .option('--at <pointer>', 'the array of documents inside each file, such as /features')
    .addOption(formatOption('ndjson never splits an array; without it, the name and the content decide'))
    .option('--entries', 'the documents stand in {"oid":…,"value":…} entries');
}

export function formatOption(description: string): Option {
  return new Option('--format <format>', description).choices(FORMATS);
}

export function sourceOf(argument: string, standardInput: () => AsyncIterable<Uint8Array>): Source {
  if (argument !== STANDARD_INPUT) return argument;
  takeStandardInput();
  return { name: STANDARD_INPUT_NAME, chunks: standardInput() };
}

export function importOptionsOf({ format, at, entries, lenient, encoding }: SourceFlags): ImportOptions {
  return { format, at, entries, lenient, encoding };
}
