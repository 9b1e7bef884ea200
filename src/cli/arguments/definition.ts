import { type Command, InvalidArgumentError, Option } from 'commander';
import { bsonMode } from '../../extended/bson-mode.js';

// What the definitions of several commands have in common.

const DEFAULT_COLLECTION = 'default';
/** One command seldom reads a page twice. */
const DEFAULT_CACHE_MIB = 32;

export const OID_PATTERN = /^\d+$/;
export const OID = ['<oid>', 'the number of the document', parseOid] as const;
export const POINTER_HELP = 'a JSON Pointer, such as /home/city';

export interface DatabaseFlags {
  collection: string;
  cacheSize: number;
  busyTimeout?: number;
  namespace?: string | undefined;
  keyFile?: string;
  passwordFile?: string;
  askPassword?: boolean;
  lossyPassword?: boolean;
  bson?: boolean;
  dryRun?: boolean;
}

export interface CommandText {
  /** For the list of commands. */
  readonly summary: string;
  /** Follows the summary in the command's own help. */
  readonly details?: string;
  readonly examples: readonly string[];
}

export function examples(...lines: readonly string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line.includes('| pagechain') ? '' : 'pagechain '}${line}`).join('\n')}`;
}

export function plainCommand(program: Command, name: string, text: CommandText): Command {
  const sentence = `${text.summary[0].toUpperCase()}${text.summary.slice(1)}.`;
  return program
    .command(name)
    .summary(text.summary)
    .description(text.details === undefined ? sentence : `${sentence} ${text.details}`)
    .addHelpText('after', examples(...text.examples));
}

/** A command on one collection of a database. */
export function collectionCommand(program: Command, name: string, text: CommandText): Command {
  return commandOnFile(program, name, text, collectionOption());
}

/** A command on a whole database. It lets `-c` pass, so that a script can give every command the same options. */
export function databaseCommand(program: Command, name: string, text: CommandText): Command {
  return commandOnFile(program, name, text, collectionOption().hideHelp());
}

function commandOnFile(program: Command, name: string, text: CommandText, collection: Option): Command {
  const cacheSize = new Option('--cache-size <MiB>', 'the most memory for cached pages').default(DEFAULT_CACHE_MIB);
  const busyTimeout = new Option('--busy-timeout <ms>', 'how long to wait for another writer');
  const command = plainCommand(program, name, text).argument(
    '<db>',
    'the database file, or a PostgreSQL URL',
    parseName,
  );
  // The process runs one command, whose arguments are read before the database is opened.
  command.on('option:bson', () => Object.assign(bsonMode, { isOn: true }));
  for (const option of [
    collection,
    cacheSize.argParser(parseCount),
    busyTimeout.argParser(parseCount),
    new Option('--namespace <name>', 'which database on a PostgreSQL server').argParser(parseName),
    new Option('--key-file <file>', 'holds the key of an encrypted database; or set PAGECHAIN_KEY').argParser(
      parseName,
    ),
    new Option('--password-file <file>', 'holds its password; or set PAGECHAIN_PASSWORD').argParser(parseName),
    new Option('--lossy-password', 'open a database whose password file is not UTF-8').hideHelp(),
    new Option('--bson', 'keep every type of Extended JSON, such as ObjectId and Decimal128'),
    new Option('--ask-password', 'ask for its password on the terminal'),
  ]) {
    command.addOption(option.helpGroup('Database options:'));
  }
  return command;
}

export function dryRunOption(): Option {
  return new Option('--dry-run', 'do and print all as usual, and then undo it');
}

/** A command that may change one collection. */
export function writingCommand(program: Command, name: string, text: CommandText): Command {
  return collectionCommand(program, name, text).addOption(dryRunOption());
}

export function extendedJsonOption(): Option {
  return new Option('--extended-json', "read and write MongoDB's $date, $numberLong and the like as values");
}

function collectionOption(): Option {
  return new Option('-c, --collection <name>', 'the collection').default(DEFAULT_COLLECTION).argParser(parseName);
}

export function parseName(text: string): string {
  if (text === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

export function parseCount(text: string): number {
  if (!/^\d+$/.test(text) || !Number.isSafeInteger(Number(text))) {
    throw new InvalidArgumentError('It must be a whole number.');
  }
  return Number(text);
}

export function parseOid(text: string): number {
  if (!OID_PATTERN.test(text)) throw new InvalidArgumentError('An oid is a whole number, such as 1.');
  return Number(text);
}

/** For an option that takes a list with commas, and may be repeated. */
export function parseList(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(',').map((item) => parseName(item.trim()))];
}
