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

/** To stand in the order of --fields, the columns must all be known, so the values are read once more. */
function columnsFor(values: () => Iterable<unknown>, flags: ResultFlags): Columns {
  const columns = new Columns();
  if (flags.fields !== undefined) for (const value of values()) columns.rowOf(value);
  columns.orderBy(flags);
  return columns;
}

function printCsv(values: () => Iterable<unknown>, columns: Columns): void {
  // A file is likely to be opened in a spreadsheet, whereas the next program in a pipe may not expect the mark.
  const writer = new CsvWriter({ delimiter: ',', lineEnd: '\n', marksUtf8: fstatSync(STDOUT).isFile() }, columns);
  for (const value of values()) writer.survey(value);
  printData(writer.header());
  for (const value of values()) printData(writer.line(value));
}
