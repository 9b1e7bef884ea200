import { buildObject } from '../chain/build.js';
import { PathWalker, type Visitor } from '../chain/paths/path-walker.js';
import type { Cursor } from '../chain/read/cursor.js';
import type { Documents } from '../engine/documents.js';
import { keyOf } from '../extended/key-parts.js';
import { ABOVE_ALL, compareWithKey, EMPTY_ARRAY_KEY, NULL_KEY, oidOfEntry, scalarOfKey } from '../indexes/keys/key.js';
import { goneFromIndex } from '../indexes/rows/lookup.js';
import { startingWith } from '../indexes/rows/stored-index.js';
import { countWhile } from '../shared/binary-search.js';
import { ErrorLocation } from '../values/error-location.js';
import { compareValues } from '../values/order.js';
import { oidName, parsePath, type QueryPath } from '../values/path.js';
import { intersection } from '../values/ranges.js';
import { ValueSet } from '../values/value-set.js';
import { parseMatchOptions } from './arguments/options.js';
import { Finder } from './execute/finder.js';
import { afterColumns } from './execute/sources/entries.js';
import type { Probe } from './plan/plan.js';
import { oidsOf, probesOfCondition } from './plan/planner.js';
import { columnOf, isUnfiltered } from './plan/probe.js';

const DISTINCT_PATH = ErrorLocation.rootOf('the path', 'INVALID_POINTER');
/** Reading this many entries costs about as much as a seek past them. */
const MAX_READ_REPEATS = 8;

/** In the order of a sort. An array counts as its elements. */
export function distinct(documents: Documents, path: unknown, filter: unknown, options: unknown): unknown[] {
  if (typeof path !== 'string') throw new TypeError("distinct takes a path, such as 'home.city'");
  const parsed = parsePath(path, DISTINCT_PATH);
  const finder = Finder.start(documents, filter, parseMatchOptions(options));
  if (path === oidName()) return finder.oids();
  const collector = new Collector(finder, parsed);
  const probe = coveringProbe(finder, parsed);
  if (probe === undefined) finder.each((_oid, root) => collector.addAll(root));
  else collectFromIndex(probe, finder, collector);
  return collector.values.sort((left, right) => compareValues(left, right, finder.collation));
}

/** Of values that are equal, such as `1` and `1n`, it keeps the first. */
class Collector implements Visitor {
  readonly entersArrays = true;
  readonly values: unknown[] = [];
  readonly seen: ValueSet;
  private readonly walker: PathWalker;

  constructor(
    private readonly finder: Finder,
    path: QueryPath,
  ) {
    this.seen = new ValueSet(finder.collation);
    this.walker = new PathWalker(path.tokens);
  }

  add(value: unknown): void {
    if (this.seen.add(value)) this.values.push(value);
  }

  addAll(root: Cursor): true {
    this.walker.some(root, this);
    return true;
  }

  value(at: Cursor): false {
    this.add(buildObject(this.finder.documents.session.resultBuilder, at));
    return false;
  }

  array(): false {
    return false;
  }

  missing(): false {
    return false;
  }
}

/** Finds an index range that has the matches alone, and all of their values at the path. */
function coveringProbe(finder: Finder, subject: QueryPath): Probe | undefined {
  if (finder.collation.kind !== 'binary') return undefined;
  const query = { ...finder.query(), ordering: { keys: [{ subject, direction: 1 }], oidDirection: 1 } } as const;
  return probesOfCondition(query, query.condition, oidsOf(query)).find((probe) => {
    const { index, sortColumns, boundCount, equalityCount } = probe;
    const [column] = sortColumns;
    // A free column before the path could make every entry a seek.
    if (column < 0 || column > equalityCount || index.ignoresCase) return false;
    // A condition on an array would hide the other elements of its matches.
    const hasAllValues = index.entry.multikey.every((isArray, at) => !isArray || (at === column && at >= boundCount));
    return probe.isExact && isUnfiltered(probe) && hasAllValues;
  });
}

/** A key tells neither `1` from `1n` nor null from a missing field. For such keys, documents are read. */
function collectFromIndex(probe: Probe, finder: Finder, collector: Collector): void {
  const { index } = probe;
  const [column] = probe.sortColumns;
  const isLast = column === index.paths.length - 1;
  const oids: number[] = [];
  const nullPrefixes: string[] = [];
  eachPrefix(probe, column, (prefix, key, oid) => {
    const value = scalarOfKey(key);
    if (key === NULL_KEY) nullPrefixes.push(prefix);
    else if (value !== undefined && !mayBeOfAnotherType(value)) collector.add(value);
    else if (key !== EMPTY_ARRAY_KEY) oids.push(isLast ? oid : lowestOidUnder(probe, prefix));
  });
  const read = (oid: number): void => {
    const root = finder.open(oid);
    if (root === undefined) throw goneFromIndex(index.entry.root, oid);
    collector.addAll(root);
  };
  for (const oid of new Float64Array(oids).sort()) read(oid);
  if (!columnOf(index, column, finder.collation).mayHoldNull) return;
  const readUntilNull = (oid: number): boolean => {
    read(oid);
    return !collector.seen.has(null);
  };
  const nullRanges = nullPrefixes.map((prefix) => startingWith(prefix));
  intersection(nullRanges, probe.ranges).every((range) => index.eachOid(range, readUntilNull));
}

/** A bigint or a decimal can equal a double, unless that has more than 34 digits when written out. */
function mayBeOfAnotherType(value: unknown): boolean {
  return typeof value === 'number' && Number.isInteger(value * 2 ** 48);
}

/** A scan would meet that document first. Later columns decide where its entry lies. */
function lowestOidUnder({ index, ranges }: Probe, prefix: string): number {
  let lowest = Number.POSITIVE_INFINITY;
  const run = startingWith(prefix);
  for (let at = countWhile(ranges, ({ high }) => high <= run.low); ranges[at]?.low < run.high; at++) {
    index.eachOid(intersection([run], [ranges[at]])[0], (oid) => {
      lowest = Math.min(lowest, oid);
      return true;
    });
  }
  return lowest;
}

/** Visits the first entry of each run that ties in the columns up to `column`. `key` is its key in that column. */
function eachPrefix(probe: Probe, column: number, visit: (prefix: string, key: string, oid: number) => void): void {
  let prefix = '';
  for (const range of probe.ranges) {
    for (let { low } = range, isDone = false; !isDone && low < range.high; low = prefix + ABOVE_ALL) {
      let repeats = 0;
      isDone = probe.index.scan({ ...range, low }, false, (bytes, start, end) => {
        const keyStart = afterColumns(bytes, start, end, column);
        const keyEnd = afterColumns(bytes, keyStart, end, 1);
        if (compareWithKey(bytes, start, keyEnd, prefix) === 0) return ++repeats < MAX_READ_REPEATS;
        prefix = keyOf(bytes, start, keyEnd);
        repeats = 0;
        visit(prefix, prefix.slice(keyStart - start), oidOfEntry(bytes, start, end));
        return true;
      });
    }
  }
}
