import { interned } from '../../../../meta/meta-index.js';
import { PagechainError } from '../../../../storage/errors.js';
import { excerpt } from '../../../json/value/scalar.js';
import { NUMBER, readingsOf } from './cells.js';
import { Column } from './column.js';
import { MAX_COLUMNS } from './limits.js';
import type { CsvReading } from './options.js';
import { unescapeFormula } from './writer.js';

/** Each part starts with neither a digit nor a space, so "No. of items" and "v1.2" are plain names. */
const DOTTED_PATH = /^[^\s\d.](?:[^.]*[^\s.])?(?:\.[^\s\d.](?:[^.]*[^\s.])?){1,99}$/;

/** The fields of a row's document. Each is the position of its column, or an object of further fields. */
export type Fields = readonly { readonly name: string; readonly source: number | Fields }[];
type FieldTree = Map<string, number | FieldTree>;

/** The columns of a file, with a distinct name for each. */
export class Header {
  readonly columns: Column[];
  /** A row needs this many cells. Spreadsheets add columns without a name or content at the end. */
  readonly minWidth: number;
  /** Whether a space follows each delimiter, as in a file that was typed by hand. */
  readonly isPadded: boolean;
  /** What the header has for each column, which may be empty or repeated. */
  private readonly titles: readonly string[];

  /** `cells` are those of the first row, which is data if the file has no header. */
  constructor(
    readonly cells: readonly string[],
    readonly line: number,
    private readonly options: CsvReading,
  ) {
    const { columns, headerLine, types = {} } = options;
    if (cells.length > MAX_COLUMNS) {
      throw new PagechainError('LIMIT', `The file has more than ${MAX_COLUMNS} columns. Check the delimiter option`);
    }
    const own = cells.map((cell, position) =>
      headerLine === 0 ? `column${position + 1}` : unescapeFormula(cell).trim(),
    );
    this.titles = columns ?? own;
    this.minWidth = this.titles.findLastIndex((title) => title !== '') + 1;
    this.isPadded = isPadded(cells);
    const names = distinctNames(this.titles);
    const unknown = Object.keys(types).find((name) => !names.includes(name));
    if (unknown !== undefined) {
      const known = names.slice(0, 20).map(excerpt).join(', ');
      throw new PagechainError(
        'NOT_FOUND',
        `There is no column ${excerpt(unknown)} for the types option. There are ${known}`,
      );
    }
    this.columns = names.map((name) => new Column(name, Object.hasOwn(types, name) ? types[name] : undefined, options));
  }

  /** Whether the column has neither a name nor content. */
  isUnused(position: number): boolean {
    return this.titles[position] === '' && this.columns[position].conversion === 'empty';
  }

  fields(): Fields {
    const names = new Set(this.columns.map(({ name }) => name));
    const root: FieldTree = new Map();
    this.columns.forEach(({ name }, position) => {
      if (this.isUnused(position)) return;
      const path = !this.options.flat && DOTTED_PATH.test(name) ? name.split('.') : [name];
      // Where "a" is a column too, "a.b" cannot lie inside it.
      const isBlocked = path.some((_, length) => length > 0 && names.has(path.slice(0, length).join('.')));
      let parent = root;
      for (const part of isBlocked ? [] : path.slice(0, -1)) {
        if (!parent.has(part)) parent.set(part, new Map());
        parent = parent.get(part) as FieldTree;
      }
      parent.set(isBlocked ? name : path[path.length - 1], position);
    });
    return listOf(root);
  }

  /** What a user should know about the names. */
  *remarks(): Generator<string> {
    const { columns, headerLine } = this.options;
    for (const [position, { name }] of this.columns.entries()) {
      const title = this.titles[position];
      if (name === title || this.isUnused(position)) continue;
      const problem = title === '' ? 'has an empty header' : `repeats the header ${excerpt(title)}`;
      yield `Column ${position + 1} ${problem}, and is named ${excerpt(name)}. To choose the names, use the columns option`;
    }
    const looksLikeData = this.columns.some(({ name, conversion }) => conversion === '.' && readingsOf(name) & NUMBER);
    if (looksLikeData && columns === undefined && headerLine === undefined) {
      yield 'The header has numbers. If this line is data, use the option headerLine: 0';
    }
  }
}

export function isPadded(cells: readonly string[]): boolean {
  return cells.length > 1 && cells.slice(1).every((cell) => cell.startsWith(' '));
}

function listOf(tree: FieldTree): Fields {
  return Array.from(tree, ([name, source]) => ({
    name: interned(name),
    source: typeof source === 'number' ? source : listOf(source),
  }));
}

function distinctNames(titles: readonly string[]): string[] {
  const given = new Set(titles);
  const taken = new Set<string>();
  const lastSuffixes = new Map<string, number>();
  return titles.map((title, position) => {
    const stem = title || `column${position + 1}`;
    let name = stem;
    while (taken.has(name) || (name !== title && given.has(name))) {
      const suffix = (lastSuffixes.get(stem) ?? 1) + 1;
      lastSuffixes.set(stem, suffix);
      name = `${stem}_${suffix}`;
    }
    taken.add(name);
    return name;
  });
}
