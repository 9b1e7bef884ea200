import { printable } from './wording.js';

/** Lines of aligned columns. `alignments` has an `l` or an `r` for each column. */
export function tableLines(alignments: string, rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = Array.from(alignments, (_, column) =>
    cells.reduce((width, row) => Math.max(width, row[column].length), 0),
  );
  const padded = (cell: string, column: number): string =>
    alignments[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return cells.map((row) => row.map(padded).join('  ').trimEnd());
}
