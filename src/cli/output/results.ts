// How the commands that return documents print them: as JSON lines, as a table or as CSV.
import { fstatSync } from 'node:fs';
import { isatty } from 'node:tty';
import { type Command, Option } from 'commander';
import { Columns } from '../../transfer/formats/csv/columns.js';
import { CsvWriter } from '../../transfer/formats/csv/writer.js';
import { extendedValue } from '../../transfer/formats/json/extended-values.js';
import { printData, printValue, STDOUT } from '../terminal/output.js';
import { printTable } from './table.js';

export interface ResultFlags {
  table?: boolean;
  csv?: boolean;
  pretty?: boolean;
  extendedJson?: boolean;
  fields?: readonly string[] | object;
  entries?: boolean;
}

/** Adds --table, --csv and --pretty. */
export function printingResults(command: Command): Command {
  return command
    .addOption(new Option('--table', 'print a table that fits the terminal').conflicts(['csv', 'pretty']))
    .addOption(new Option('--csv', 'print CSV').conflicts('pretty'))
    .option('--pretty', 'indent the JSON');
}

/**
 * Prints values as the flags ask. A table and CSV need their columns first, so they call `values` again, and it must
 * return the same each time: return an array that is at hand, or iterate inside a snapshot.
 */
export function printResults(values: () => Iterable<unknown>, flags: ResultFlags): void {
  if (flags.table) printTable(values, screenWidth(), columnsFor(values, flags));
  else if (flags.csv) printCsv(values, columnsFor(values, flags));
  else for (const value of values()) printResult(value, flags);
}

export function printResult(value: unknown, { extendedJson, pretty }: ResultFlags): void {
  printValue(extendedJson ? extendedValue(value) : value, pretty);
}

/** A pipe has no width, unless COLUMNS states one. */
function screenWidth(): number {
  const stated = (isatty(STDOUT) && process.stdout.columns) || Number.parseInt(process.env.COLUMNS ?? '', 10);
  return stated > 0 ? stated : Number.POSITIVE_INFINITY;
}

/** Columns stand in the order of --fields. A path may stand for several, so the values are read once more. */
function columnsFor(values: () => Iterable<unknown>, { fields, entries }: ResultFlags): Columns {
  if (fields === undefined) return new Columns();
  const paths = (Array.isArray(fields) ? fields : Object.keys(fields)).map(
    (path) => `${entries ? 'value.' : ''}${path.startsWith('/') ? path.slice(1).replaceAll('/', '.') : path}.`,
  );
  const found = new Columns();
  for (const value of values()) found.rowOf(value);
  const rankOf = (name: string): number =>
    paths.findIndex((path) => `${name}.`.startsWith(path) || path.startsWith(`${name}.`));
  return new Columns(found.names.toSorted((left, right) => rankOf(left) - rankOf(right)));
}

function printCsv(values: () => Iterable<unknown>, columns: Columns): void {
  // A file is likely to be opened in a spreadsheet, whereas the next program in a pipe may not expect the mark.
  const writer = new CsvWriter({ delimiter: ',', lineEnd: '\n', marksUtf8: fstatSync(STDOUT).isFile() }, columns);
  for (const value of values()) writer.survey(value);
  printData(writer.header());
  for (const value of values()) printData(writer.line(value));
}
