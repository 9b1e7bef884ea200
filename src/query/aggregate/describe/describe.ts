import { corrupt } from '../../../../storage/errors.js';
import { MAX_DEPTH } from '../../../../storage/limits.js';
import { typeNameAt } from '../../../chain/paths/stored-values.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import type { Documents } from '../../../engine/documents.js';
import { FLAG, PARSED } from '../../../json/value/options.js';
import { COLLATION_OPTIONS, queryOptions, selectionOf } from '../../arguments/options.js';
import { Finder } from '../../execute/finder.js';
import { parseFilter } from '../../filter/parse.js';
import type { DescribeOptions, PathDescription } from '../../types/aggregate-types.js';
import { type Descriptions, PathNode } from './path-node.js';
import { ValueTally } from './value-tally.js';

/** The counters of values that all paths share, and the most that one path gets. */
const COUNTERS = { total: 100_000, most: 10_000, least: 8 };

type Visitor = (at: Cursor, counted: PathNode, node: PathNode) => void;

/** Counts the types at each path. It walks the records, and builds no document. */
export function describe(documents: Documents, options: unknown): PathDescription[] {
  const { filter, values, ...others } = queryOptions<DescribeOptions<unknown>>(options ?? {}, {
    filter: PARSED,
    values: FLAG,
    ...COLLATION_OPTIONS,
  });
  const selection = selectionOf(others);
  const condition = parseFilter(filter, selection.collation);
  const root = new PathNode();
  return documents.session.snapshot(() => {
    const finder = new Finder(documents, condition, selection);
    const pass = (visit: Visitor): void =>
      finder.each((_oid, at) => {
        walk(at, root, root, 0, visit);
        return true;
      });
    pass((at, counted, node) => {
      counted.addValue(typeNameAt(at));
      if (at.kind === 'object') node.addObject();
    });
    const descriptions = root.describe();
    return values ? withValues(descriptions, finder, pass) : [...descriptions.values()];
  });
}

/** Values are counted in further passes, once it is known which fields share the path of a dictionary. */
function withValues(descriptions: Descriptions, finder: Finder, pass: (visit: Visitor) => void): PathDescription[] {
  const capacity = Math.max(COUNTERS.least, Math.min(COUNTERS.most, COUNTERS.total / descriptions.size));
  const tallies = new Map([...descriptions.keys()].map((node) => [node, new ValueTally(capacity, finder.collation)]));
  const count: Visitor = (at, counted) => {
    const value = at.kind === 'scalar' ? finder.read(at) : null;
    if (value !== null) tallies.get(counted)?.add(value);
  };
  pass(count);
  if ([...tallies.values()].some(({ hasOverflowed }) => hasOverflowed)) {
    for (const tally of tallies.values()) tally.recount();
    pass(count);
  }
  return Array.from(descriptions, ([node, description]) => ({ ...description, ...tallies.get(node)?.summary() }));
}

/** The value itself counts in `counted`, and its fields and elements in `node`. */
function walk(at: Cursor, counted: PathNode, node: PathNode, depth: number, visit: Visitor): void {
  visit(at, counted, node);
  const { kind } = at;
  if (kind === 'scalar') return;
  if (depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
  if (kind === 'array') {
    const child = at.clone();
    for (let more = child.toChild(0); more; more = child.toNext()) walk(child, node.elements, node, depth + 1, visit);
    return;
  }
  at.eachField((name, child) => {
    const field = node.field(name);
    walk(child, field, field, depth + 1, visit);
  });
}
