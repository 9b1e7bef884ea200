// The shape of a query is its paths and the kinds of its tests, without the operands. What follows from the shape alone
// is worked out once for each collection, and reused until the collection's catalog entry changes.

import type { CollectionEntry } from '../../../meta/catalog-entry.js';
import type { Documents } from '../../engine/documents.js';
import { extendedTypeOf } from '../../extended/table.js';
import { StoredIndex } from '../../indexes/rows/stored-index.js';
import type { Collation } from '../../values/order.js';
import { type QueryPath, sharedLength } from '../../values/path.js';
import { type Clause, type Condition, conjunctsOf } from '../filter/condition.js';
import { sharesCollation } from '../filter/tests/column.js';
import type { Ordering } from './plan.js';

/** Filters with generated paths could otherwise fill the memory. */
const MAX_CACHED_NODES = 2048;

/** Each of these is intersected with the ranges of all before it. Further ones are tested on the documents. */
const MAX_NARROWING_CONJUNCTS = 64;

/** An index that may serve queries of a shape. */
export interface Candidate {
  readonly index: StoredIndex;
  /** For each column, the positions of the conjuncts that may narrow it. */
  readonly conjuncts: readonly (readonly number[])[];
  /** For each path of the ordering, its column or -1. */
  readonly sortColumns: readonly number[];
}

/** An index in which the filter names one row, and which no other plan can beat. */
export interface Lookup {
  readonly index: StoredIndex;
  /** For each column, the position of the conjunct that has its value. */
  readonly conjuncts: readonly number[];
  readonly isExact: boolean;
}

export interface Shape {
  readonly candidates: readonly Candidate[];
  readonly lookup: Lookup | undefined;
}

/** A node of a trie whose edges are the words that describe a shape. */
class Node {
  readonly children = new Map<string, Node>();
  shape: Shape | undefined = undefined;
}

class ShapeCache {
  readonly root = new Node();
  size = 0;

  child(parent: Node, word: string): Node {
    let node = parent.children.get(word);
    if (node === undefined) {
      node = new Node();
      parent.children.set(word, node);
      this.size++;
    }
    return node;
  }
}

const caches = new WeakMap<CollectionEntry, ShapeCache>();
const UNINDEXED: Shape = { candidates: [], lookup: undefined };
const NO_KEYS: Ordering['keys'] = [];

export function shapeOf(documents: Documents, condition: Condition, collation: Collation, keys = NO_KEYS): Shape {
  const { entry } = documents;
  if (entry === undefined || entry.indexes.length === 0) return UNINDEXED;
  let cache = caches.get(entry);
  if (cache === undefined || cache.size > MAX_CACHED_NODES) {
    cache = new ShapeCache();
    caches.set(entry, cache);
  }
  const conjuncts = conjunctsOf(condition);
  let node = cache.child(cache.root, collation.kind);
  for (const conjunct of conjuncts) {
    const path = pathOfClause(conjunct);
    node = cache.child(node, kindOf(conjunct));
    if (path !== undefined) node = cache.child(node, path.id);
  }
  for (const { subject, near } of keys) node = cache.child(cache.child(node, near ? 'near' : 'sort'), subject.id);
  node.shape ??= analyze(usableIndexes(documents, entry), conjuncts, collation, keys);
  return node.shape;
}

/** The value that a conjunct of a lookup asks for. */
export function operandOf(conjunct: Condition): unknown {
  return ((conjunct as Clause).test as { values: readonly unknown[] }).values[0];
}

function pathOfClause(conjunct: Condition): QueryPath | undefined {
  return conjunct.kind === 'clause' && typeof conjunct.subject !== 'string' ? conjunct.subject : undefined;
}

/** `text` and `scalar` are tests for equality with one value, which has exactly one key. */
function kindOf(conjunct: Condition): 'text' | 'scalar' | 'elemMatch' | 'clause' | 'other' {
  if (conjunct.kind !== 'clause' || typeof conjunct.subject === 'string') return 'other';
  const { test } = conjunct;
  if (test.kind === 'elemMatch') return 'elemMatch';
  if (test.kind !== 'oneOf' || test.values.length !== 1) return 'clause';
  const value = test.values[0];
  if (typeof value === 'string') return 'text';
  return typeof value !== 'object' || extendedTypeOf(value) !== undefined ? 'scalar' : 'clause';
}

/** Keys that were folded by other Unicode tables could miss a match. */
function usableIndexes({ session }: Documents, { indexes }: CollectionEntry): StoredIndex[] {
  return indexes.map((entry) => StoredIndex.of(session.volume, entry)).filter((index) => index.isCurrent);
}

function analyze(
  indexes: readonly StoredIndex[],
  conjuncts: readonly Condition[],
  collation: Collation,
  keys: Ordering['keys'],
): Shape {
  const lookups = indexes.flatMap((index) => lookupIn(index, conjuncts, collation) ?? []);
  const lookup = lookups.find(({ index }) => index.entry.unique) ?? (keys.length === 0 ? lookups[0] : undefined);
  const candidates = (lookup === undefined ? indexes : [lookup.index]).map(
    (index): Candidate => ({
      index,
      conjuncts: index.paths.map((path) =>
        [...conjuncts.keys()].filter((at) => mayNarrow(conjuncts[at], path)).slice(0, MAX_NARROWING_CONJUNCTS),
      ),
      sortColumns: keys.map(({ subject, near }) =>
        near ? -1 : index.paths.findIndex((path, at) => path.id === subject.id && at !== index.entry.sphere),
      ),
    }),
  );
  return { candidates: candidates.filter(isRelevant), lookup };
}

function isRelevant({ index, conjuncts, sortColumns }: Candidate): boolean {
  return conjuncts[0].length > 0 || sortColumns[0] >= 0 || index.entry.filter !== null;
}

function mayNarrow(conjunct: Condition, path: QueryPath): boolean {
  const own = pathOfClause(conjunct);
  if (own === undefined) return true;
  return kindOf(conjunct) === 'elemMatch'
    ? sharedLength(own.tokens, path.tokens) === own.tokens.length
    : own.id === path.id;
}

function lookupIn(index: StoredIndex, conjuncts: readonly Condition[], collation: Collation): Lookup | undefined {
  const { unique, filter, multikey, sphere } = index.entry;
  const positions = index.paths.map((path) =>
    conjuncts.findIndex((each) => ['text', 'scalar'].includes(kindOf(each)) && pathOfClause(each)?.id === path.id),
  );
  if (filter !== null || sphere !== null || positions.includes(-1) || multikey.filter(Boolean).length > 1)
    return undefined;
  const comparesAlike =
    sharesCollation(index.ignoresCase, collation) || positions.every((at) => kindOf(conjuncts[at]) !== 'text');
  if (!comparesAlike && collation.kind !== 'binary') return undefined;
  const isExact = comparesAlike && positions.length === conjuncts.length;
  return isExact || unique ? { index, conjuncts: positions, isExact } : undefined;
}
