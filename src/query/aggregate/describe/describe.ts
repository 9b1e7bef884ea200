import { corrupt } from '../../../../storage/errors.js';
import { MAX_DEPTH } from '../../../../storage/limits.js';
import { typeNameAt } from '../../../chain/paths/stored-values.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import type { Documents } from '../../../engine/documents.js';
import { PARSED } from '../../../json/value/options.js';
import { COLLATION_OPTIONS, queryOptions, selectionOf } from '../../arguments/options.js';
import { Finder } from '../../execute/finder.js';
import { parseFilter } from '../../filter/parse.js';
import type { DescribeOptions, PathDescription } from '../../types/aggregate-types.js';
import { PathNode } from './path-node.js';

/** Counts the types at each path. It walks the records, and builds no document. */
export function describe(documents: Documents, options: unknown): PathDescription[] {
  const { filter, ...others } = queryOptions<DescribeOptions<unknown>>(options ?? {}, {
    filter: PARSED,
    ...COLLATION_OPTIONS,
  });
  const selection = selectionOf(others);
  const condition = parseFilter(filter, selection.collation);
  const root = new PathNode();
  documents.session.snapshot(() =>
    new Finder(documents, condition, selection).each((_oid, at) => {
      count(at, root, root, 0);
      return true;
    }),
  );
  return root.describe();
}

/** Counts the value's type in `counted`, and its fields and elements in `node`. */
function count(at: Cursor, counted: PathNode, node: PathNode, depth: number): void {
  counted.addValue(typeNameAt(at));
  const { kind } = at;
  if (kind === 'scalar') return;
  if (depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
  if (kind === 'array') {
    const child = at.clone();
    for (let more = child.toChild(0); more; more = child.toNext()) count(child, node.elements, node, depth + 1);
    return;
  }
  node.addObject();
  at.eachField((name, child) => {
    const field = node.field(name);
    count(child, field, field, depth + 1);
  });
}
