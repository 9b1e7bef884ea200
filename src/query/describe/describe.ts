import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { Tag } from '../../../storage/record.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import { numberAt, rankAt } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { COLLATION_OPTIONS } from '../../values/collation.js';
import { Rank } from '../../values/order.js';
import { knownOptions, selectionOf } from '../arguments/options.js';
import { Search } from '../execute/search.js';
import { TYPE_OF_RANK, typeOf } from '../expression/core/types.js';
import { parseFilter } from '../filter/parse.js';
import type { PathDescription } from '../types/aggregate-types.js';
import { PathNode } from './path-node.js';

/** Counts the types at each path. It walks the records, and builds no document. */
export function describe(documents: Documents, options: unknown): PathDescription[] {
  const { filter, ...others } = knownOptions(options ?? {}, ['filter', ...COLLATION_OPTIONS]);
  const selection = selectionOf(others);
  const condition = parseFilter(filter, selection.collation);
  const root = new PathNode();
  const { builder } = documents.session;
  documents.session.snapshot(() =>
    new Search(documents, condition, selection).each((_oid, at) => {
      count(builder, at, root, root, 0);
      return true;
    }),
  );
  return root.describe();
}

/** Counts the value's type in `counted`, and its fields and elements in `node`. */
function count(builder: ChainBuilder, at: Cursor, counted: PathNode, node: PathNode, depth: number): void {
  const rank = rankAt(at);
  const number = rank === Rank.Number ? numberAt(at) : Number.NaN;
  counted.addValue(Number.isNaN(number) ? TYPE_OF_RANK[rank] : typeOf(number));
  if (rank !== Rank.Object && rank !== Rank.Array) return;
  if (depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
  const child = at.clone();
  if (rank === Rank.Array) {
    for (let more = child.toChild(0); more; more = child.toNext())
      count(builder, child, node.elements, node, depth + 1);
    return;
  }
  node.addObject();
  const names = at.tag === Tag.Object ? at.layout.names : undefined;
  for (let index = 0, more = child.toChild(0); more; more = child.toNext(), index++) {
    const field = node.field(names === undefined ? (buildObject(builder, child) as string) : names[index]);
    if (names === undefined) child.toValue();
    count(builder, child, field, field, depth + 1);
  }
}
