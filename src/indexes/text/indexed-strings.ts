import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import type { Cursor } from '../../chain/read/cursor.js';
import { playChain } from '../../chain/serialize/play.js';
import type { EditPath } from '../../engine/write-hook.js';
import type { Handler } from '../../json/value/handler.js';
import type { Token } from '../../pointer/token.js';
import { parseIndexPaths } from '../rows/stored-index.js';

/** As in MongoDB, this path stands for every string of a document. */
const ALL_STRINGS = '$**';

/** `path` leads to the string from where the walk began. It must not be kept. */
type StringVisitor = (string: string, path: EditPath) => void;

/** `field` is the place of the string's path among those of the index. */
type FieldVisitor = (string: string, field: number, path: EditPath) => void;

/** What is left of each indexed path at some place in a document. An empty list means that the place is indexed. */
type Remainders = readonly (readonly Token[])[];

/** Finds the strings that a text index covers: those at its paths, and those in arrays there. */
export class IndexedStrings {
  private readonly paths: Remainders;
  /** The field of `$**`, or -1. */
  private readonly wildcard: number;

  constructor(
    private readonly builder: ChainBuilder,
    paths: readonly string[],
    private readonly fieldCount: number,
  ) {
    this.paths = parseIndexPaths(paths).map(({ tokens }) => tokens);
    this.wildcard = paths.indexOf(ALL_STRINGS);
  }

  /** Whether a value at `place` can hold a covered string. */
  isCovered(place: EditPath): boolean {
    return this.wildcard >= 0 || remaindersAt(this.paths, place).length > 0;
  }

  /** Whether a path names a position in the array at `place`, so that shifting its elements changes what is covered. */
  namesPositionIn(place: EditPath): boolean {
    return remaindersAt(this.paths, place).some((rest) => rest[0]?.index !== undefined);
  }

  /** Visits each covered string once, in the value that `cursor` is on. That value lies at `place` in its document. */
  each(cursor: Cursor, place: EditPath, visit: FieldVisitor): void {
    const found: StringVisitor = (string, path) =>
      visit(string, this.fieldCount === 1 ? 0 : this.fieldAt(place.length === 0 ? path : [...place, ...path]), path);
    if (this.wildcard >= 0) playChain(this.builder, cursor, stringHandler(found));
    else this.walk(cursor, remaindersAt(this.paths, place), [], found);
  }

  /** A string belongs to the first path that names it, and otherwise to `$**`. */
  private fieldAt(place: EditPath): number {
    const field = this.paths.findIndex((tokens) =>
      place.length === 1 && typeof place[0] === 'string'
        ? tokens.length === 1 && tokens[0].name === place[0]
        : remaindersAt([tokens], place).some((rest) => rest.length === 0),
    );
    return field < 0 ? this.wildcard : field;
  }

  private walk(cursor: Cursor, remainders: Remainders, path: (string | number)[], visit: StringVisitor): void {
    if (remainders.length === 0) return;
    if (path.length > MAX_DEPTH) throw corrupt(cursor.page.number, 'its links form a cycle');
    const enter = (child: Cursor, key: string | number): void => {
      path.push(key);
      this.walk(child, step(remainders, key), path, visit);
      path.pop();
    };
    const { kind } = cursor;
    if (kind === 'scalar') {
      const value = remainders.some((rest) => rest.length === 0) && buildObject(this.builder, cursor);
      if (typeof value === 'string') visit(value, path);
    } else if (kind === 'array') {
      const child = cursor.clone();
      const count = cursor.childCount;
      for (let index = 0; index < count && (index === 0 ? child.toChild(0) : child.toNext()); index++)
        enter(child, index);
    } else {
      remainders.forEach(([token], index) => {
        if (token === undefined || remainders.findIndex(([other]) => other?.name === token.name) < index) return;
        const child = cursor.clone();
        if (child.toMember(token.name)) enter(child, token.name);
      });
    }
  }
}

function remaindersAt(paths: Remainders, place: EditPath): Remainders {
  return place.reduce(step, paths);
}

/** A path passes through an array without naming a position, or by naming it. */
function step(remainders: Remainders, key: string | number): Remainders {
  const isElement = typeof key === 'number';
  const taken = remainders
    .filter(([token]) => (isElement ? token?.index : token?.name) === key)
    .map((rest) => rest.slice(1));
  if (!isElement) return taken;
  // In nested arrays, one remainder can be reached in many ways.
  const isNew = (rest: readonly Token[]): boolean =>
    !remainders.some((other) => other.length === rest.length && other.every((token, at) => token === rest[at]));
  return taken.length === 0 ? remainders : [...remainders, ...taken.filter(isNew)];
}

function stringHandler(visit: StringVisitor): Handler {
  const path: (string | number)[] = [];
  const endValue = (): undefined => {
    if (typeof path.at(-1) === 'number') (path[path.length - 1] as number)++;
  };
  const endContainer = (): undefined => {
    path.pop();
    endValue();
  };
  return {
    startObject: () => void path.push(''),
    startArray: () => void path.push(0),
    endObject: endContainer,
    endArray: endContainer,
    key: (name) => void path.splice(-1, 1, name),
    string(string) {
      visit(string, path);
      endValue();
    },
    number: endValue,
    boolean: endValue,
    null: endValue,
    date: endValue,
    bytes: endValue,
    extended: endValue,
  };
}
