import { counted, printable, shortened } from '../../admin/inspect/wording.js';
import { Columns } from '../../transfer/formats/csv/columns.js';
import { cellText } from '../../transfer/formats/csv/writer.js';
import { flush, print, tell } from '../terminal/output.js';
import { cutToWidth, widthOf } from './width.js';

const GAP = '  ';
/** A column is left out before the others are cut to less than this. */
const MIN_WIDTH = 10;
/** Every row is padded to the longest cell, so one long text must not set the width. */
const MAX_CELL_LENGTH = 200;
const MAX_NAMES_TOLD = 5;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

interface Column {
  readonly name: string;
  width: number;
  /** Numbers are aligned to the right, and never cut: a cut number would read as another. */
  isNumeric: boolean;
}

/** Prints documents as a table of at most `maxWidth` columns of text. It reads them twice, and keeps none. */
export function printTable(
  documents: () => Iterable<unknown>,
  maxWidth: number,
  layout: Columns = new Columns(),
): void {
  const all = measure(documents(), layout);
  if (all.length === 0) return;
  const shown = fit(all, maxWidth);
  const lineOf = (cells: readonly string[]): string =>
    shown
      .map(({ width, isNumeric }, position) => {
        const text = cutToWidth(cells[position], width);
        const padding = ' '.repeat(width - widthOf(text));
        return isNumeric ? padding + text : text + padding;
      })
      .join(GAP)
      .trimEnd();
  print(lineOf(shown.map(({ name }) => name)), lineOf(shown.map(({ width }) => '-'.repeat(width))));
  for (const document of documents()) {
    const row = layout.rowOf(document);
    print(lineOf(shown.map((_, position) => visibleText(row[position]))));
  }
  if (shown.length < all.length) tellOfHidden(all.slice(shown.length));
}

function measure(documents: Iterable<unknown>, layout: Columns): Column[] {
  const columns: Column[] = [];
  for (const document of documents) {
    const row = layout.rowOf(document);
    for (const name of layout.names.slice(columns.length).map(visibleText)) {
      columns.push({ name, width: Math.max(1, widthOf(name)), isNumeric: true });
    }
    row.forEach((value, position) => {
      const column = columns[position];
      column.width = Math.max(column.width, widthOf(visibleText(value)));
      column.isNumeric &&= value === null || typeof value === 'number' || typeof value === 'bigint';
    });
  }
  return columns;
}

/** Returns the first columns that fit, with the widest of them narrowed as far as needed. */
function fit(columns: readonly Column[], maxWidth: number): Column[] {
  const widthAt = ({ width, isNumeric }: Column, cap: number): number => (isNumeric ? width : Math.min(width, cap));
  let room = maxWidth + GAP.length;
  const firstHidden = columns.findIndex((column) => {
    room -= widthAt(column, MIN_WIDTH) + GAP.length;
    return room < 0;
  });
  if (firstHidden === 0) return [{ ...columns[0], width: maxWidth }];
  const shown = firstHidden < 0 ? columns : columns.slice(0, firstHidden);
  const totalAt = (cap: number): number => shown.reduce((sum, column) => sum + widthAt(column, cap) + GAP.length, 0);
  let cap = Math.max(...shown.map(({ width }) => width));
  while (totalAt(cap) > maxWidth + GAP.length) cap--;
  return shown.map((column) => ({ ...column, width: widthAt(column, cap) }));
}

function visibleText(value: unknown): string {
  if (value === undefined) return '';
  const text = shortened(cellText(value), MAX_CELL_LENGTH).toWellFormed();
  return printable(text.replace(/[\n\r\t]/g, (control) => SHORT_ESCAPES[control]));
}

function tellOfHidden(hidden: readonly Column[]): void {
  const names = hidden.slice(0, MAX_NAMES_TOLD).map(({ name }) => name);
  if (hidden.length > names.length) names.push('…');
  flush();
  tell(`No room for ${counted(hidden.length, 'more column')}: ${names.join(', ')}. Choose fewer fields, or use --csv`);
}
