import { type Command, InvalidArgumentError, Option } from 'commander';
import { COLUMN_TYPES, type CsvOptions } from '../../transfer/formats/csv/options.js';
import { parseCount, parseList } from './definition.js';

type Types = NonNullable<CsvOptions['types']>;

/** The name ends at the last colon or equals sign, and may hold commas. */
const NAME_AND_TYPE = new RegExp(`\\s*(.+?)\\s*[:=]\\s*(${COLUMN_TYPES.join('|')})\\s*(?:,|$)`, 'gy');

/** Adds the options that CSV has in both directions. */
export function takingDialect(command: Command): Command {
  return withCsvOptions(command, [
    new Option('--delimiter <character>', 'the character between cells, or "tab"').argParser(parseDelimiter),
    new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']),
  ]);
}

export function takingCsv(command: Command): Command {
  return withCsvOptions(takingDialect(command), [
    new Option('--types <name:type,…>', `the types of columns: ${COLUMN_TYPES.join(', ')}`).argParser(parseTypes),
    new Option('--date-order <order>', 'how to read 03/04/2031 in a date column').choices(['dmy', 'mdy']),
    new Option('--nulls <words>', 'cells that mean null, such as NA').argParser(parseList),
    new Option('--header-line <line>', 'the line of the header; 0 if there is none').argParser(parseCount),
    new Option('--columns <names>', 'the names of the columns, in place of the header').argParser(parseList),
    new Option('--flat', 'keep a header such as home.city as one field'),
    new Option('--pad-rows', 'fill a short row with null'),
    new Option('--no-quotes', 'a double quote is an ordinary character'),
    new Option('--backslash-quotes', 'a quote inside quotes has a backslash before it'),
    new Option('--indexed-arrays', 'read the columns tags.0 and tags.1 as one array'),
  ]);
}

export function csvOptionsOf(flags: CsvOptions): CsvOptions {
  const { delimiter, decimal, types, dateOrder, nulls, headerLine, columns, flat, padRows } = flags;
  const { backslashQuotes, indexedArrays } = flags;
  // The flag is true by default, and the option may be given only for CSV.
  const quotes = flags.quotes === false ? false : undefined;
  return {
    delimiter,
    decimal,
    types,
    dateOrder,
    nulls,
    headerLine,
    columns,
    flat,
    padRows,
    quotes,
    backslashQuotes,
    indexedArrays,
  };
}

function withCsvOptions(command: Command, options: readonly Option[]): Command {
  for (const option of options) command.addOption(option.helpGroup('CSV options:'));
  return command;
}

function parseDelimiter(text: string): string {
  return /^(?:\\t|tab)$/i.test(text) ? '\t' : text;
}

/** Reads `at:date,zip:string`, or the same as an object in JSON or JavaScript. */
function parseTypes(text: string, earlier: Types = {}): Types {
  const list = /^\s*\{.*\}\s*$/s.test(text) ? text.trim().slice(1, -1).replace(/["']/g, '') : text;
  const pairs = [...list.matchAll(NAME_AND_TYPE)];
  if (pairs.length === 0 || pairs.map(([whole]) => whole).join('') !== list) {
    throw new InvalidArgumentError(`Write it as at:date,zip:string. The types are ${COLUMN_TYPES.join(', ')}.`);
  }
  return { ...earlier, ...Object.fromEntries(pairs.map(([, name, type]) => [name, type])) } as Types;
}
