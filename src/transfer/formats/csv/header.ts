import { interned } from '../../../../meta/meta-index.js';
import { PagechainError } from '../../../../storage/errors.js';
import { excerpt } from '../../../json/value/scalar.js';
import { dateOf, isFormattedNumber } from './cells.js';
import { Column } from './column.js';
import { MAX_COLUMNS } from './limits.js';
import type { CsvReading } from './options.js';
import { unescapeFormula } from './writer.js';

/** Each part starts with neither a digit nor a space, so "No. of items" and "v1.2" are plain names. */
const DOTTED_PATH = /^[^\s\d.](?:[^.]*[^\s.])?(?:\.[^\s\d.](?:[^.]*[^\s.])?){1,99}$/;

/** A dot inside brackets, as in "Price (incl.VAT)", or after an abbreviation in a phrase, as in "No.of items". */
const PUNCTUATING_DOT = /[([][^)\]]*\.|^(?=.*\s).*\b(?:no|nr|num|qty|amt|avg|approx|est|incl|excl|max|min|pct|vs)\./i;
const INDEX = /^(?:0|[1-9]\d{0,4})$/;

/** A value in a row's document: that of a column, an object or an array. With both, each row fills one of the two. */
export interface Field {
  readonly name: string;
  column: number | undefined;
  readonly fields: Field[];
  isArray: boolean;
  /** The columns of all fields inside it. */
  readonly inner: number[];
}

/** The columns of a file, with a distinct name for each. */
export class Header {
  readonly columns: Column[];
  /** A row needs this many cells. Spreadsheets add columns without a name or content at the end. */
  readonly minWidth: number;
  /** Whether a space follows each delimiter, as in a file that was typed by hand. */
  readonly isPadded: boolean;
  /** The columns whose names lead on to others, as "a" does to "a.b", that some row fills together with those. */
  readonly clashes = new Set<number>();
  /** For each column whose name leads on to others, those. */
  private readonly parents = new Map<number, number[]>();
  /** What the header has for each column, which may be empty or repeated. */
  private readonly titles: readonly string[];

  /** `cells` are those of the first row, which is data if the file has no header. */
  constructor(
    readonly cells: readonly string[],
    readonly line: number,
    private readonly options: CsvReading,
    /** Whether the writer quotes cells that need no quotes, so that its `""` may stand for null. */
    readonly quotesAll: boolean,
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
    const positions = new Map(names.map((name, position) => [name, position]));
    for (const [position, path] of names.map((name) => this.pathOf(name)).entries()) {
      for (let length = 1; length < path.length; length++) {
        const parent = positions.get(path.slice(0, length).join('.'));
        if (parent === undefined) continue;
        if (!this.parents.has(parent)) this.parents.set(parent, []);
        this.parents.get(parent)?.push(position);
      }
    }
  }

  /** Whether the column has neither a name nor content. */
  isUnused(position: number): boolean {
    return this.titles[position] === '' && this.columns[position].conversion === 'empty';
  }

  /** Notes where a row fills both "a" and "a.b", so that the second cannot lie inside the first. Returns whether that is new. */
  observeClashes(cells: readonly string[]): boolean {
    const { clashes, parents } = this;
    const { size } = clashes;
    for (const [position, inner] of parents) {
      if (cells[position] && inner.some((other) => cells[other])) clashes.add(position);
    }
    return clashes.size > size;
  }

  fields(): Field[] {
    const blocked = new Set([...this.clashes].flatMap((position) => this.parents.get(position) ?? []));
    const root = newField('');
    const known = new Map<string, Field>();
    this.columns.forEach(({ name }, position) => {
      if (this.isUnused(position)) return;
      let field = root;
      let key = '';
      for (const part of blocked.has(position) ? [name] : this.pathOf(name)) {
        key += `${part.length} ${part}`;
        const child = known.get(key) ?? newField(part);
        if (!known.has(key)) field.fields.push(child);
        known.set(key, child);
        field.inner.push(position);
        field = child;
      }
      field.column = position;
    });
    for (const field of this.options.indexedArrays ? known.values() : []) {
      const { fields } = field;
      field.isArray = fields.every(({ name }) => INDEX.test(name) && Number(name) < fields.length);
      if (field.isArray) fields.sort((left, right) => Number(left.name) - Number(right.name));
    }
    return root.fields;
  }

  private pathOf(name: string): string[] {
    const { flat, indexedArrays } = this.options;
    const parts = name.split('.');
    const spelled = indexedArrays ? parts.map((part, depth) => (depth > 0 && INDEX.test(part) ? 'i' : part)) : parts;
    return !flat && DOTTED_PATH.test(spelled.join('.')) && !PUNCTUATING_DOT.test(name) ? parts : [name];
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
    const indexed = this.columns.find(({ name }) => /^\D+\.0(?:\.|$)/.test(name));
    if (indexed !== undefined && this.options.indexedArrays === undefined && !this.options.flat) {
      yield `${excerpt(indexed.name)} is read as one name. If it is an element of an array, use the indexedArrays option`;
    }
    const looksLikeData = this.columns.some(
      ({ name, conversion }, position) =>
        ((conversion === '.' || conversion === ',') && isFormattedNumber(name)) ||
        (position === 0 && dateOf(name, true, true) !== undefined),
    );
    if (looksLikeData && columns === undefined && headerLine === undefined) {
      yield 'The header has numbers or a date. If this line is data, use the option headerLine: 0';
    }
  }
}

export function isPadded(cells: readonly string[]): boolean {
  return cells.length > 1 && cells.slice(1).every((cell) => cell.startsWith(' '));
}

function newField(name: string): Field {
  return { name: interned(name), column: undefined, fields: [], isArray: false, inner: [] };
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
