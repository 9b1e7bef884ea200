// The commonest query of all asks for one document by one key, as in `findOne({ email })`. Parsing the filter and finding
// its shape would take a quarter of its time, so the index for each name is remembered.

import type { CollectionEntry } from '../../../meta/catalog-entry.js';
import type { Documents } from '../../engine/documents.js';
import { goneFromIndex, isSimpleKey, oidsWith } from '../../indexes/rows/lookup.js';
import type { StoredIndex } from '../../indexes/rows/stored-index.js';
import { isMembers, lossIn } from '../../json/value/members.js';
import { TextCache } from '../../shared/text-cache.js';
import { BINARY } from '../../values/order.js';
import { isOperatorName } from '../arguments/operand.js';
import { parseFilter } from '../filter/parse.js';
import { shapeOf } from '../plan/shape.js';

const MAX_NAMES = 64;

/** By the name in a filter, the index that holds the whole answer, or `null`. */
const indexes = new WeakMap<CollectionEntry, TextCache<StoredIndex | null>>();

/**
 * Begins a read, and returns what `make` makes of the first match, or `undefined` if there is none. Returns `null` for
 * any filter but one name with a string, a number or an ObjectId, and where no index has the answer.
 */
export function findByKey<Result>(
  documents: Documents,
  filter: unknown,
  make: (oid: number, value: unknown) => Result,
): Result | undefined | null {
  if (!isMembers(filter)) return null;
  const names = Object.keys(filter);
  if (names.length !== 1) return null;
  const key = filter[names[0]];
  if (!isSimpleKey(key) || lossIn(filter) !== undefined) return null;
  const { session } = documents;
  session.refresh();
  const index = exactIndexFor(documents, names[0]);
  if (index === null) return null;
  const oid = oidsWith(documents, index, [key], 1)[0];
  if (oid === undefined) return undefined;
  const address = documents.addressOf(oid);
  if (address === 0) throw goneFromIndex(index.entry.root, oid);
  return make(oid, session.resultBuilder.document(oid, address));
}

/** The index whose entries for a simple key are exactly the matches of `{ [name]: key }`, or `null`. */
export function exactIndexFor(documents: Documents, name: string): StoredIndex | null {
  const { entry } = documents;
  if (entry === undefined) return null;
  let byName = indexes.get(entry);
  if (byName === undefined) {
    byName = new TextCache(MAX_NAMES);
    indexes.set(entry, byName);
  }
  const known = byName.get(name);
  if (known !== undefined) return known;
  // An index that is exact for a string is so for a number too.
  const lookup = isOperatorName(name) ? undefined : shapeOf(documents, parseFilter({ [name]: '' }), BINARY).lookup;
  return byName.keep(name, lookup?.isExact ? lookup.index : null);
}
