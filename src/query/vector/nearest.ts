import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { vectorIndexOn } from '../../indexes/vector/definitions.js';
import { queryVectorOf, VectorReader } from '../../indexes/vector/reader.js';
import { VectorIndex } from '../../indexes/vector/vector-index.js';
import { FLAG, NUMBER, PARSED } from '../../json/value/options.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../../shared/heap.js';
import { ErrorLocation } from '../../values/error-location.js';
import { parsePath, type QueryPath } from '../../values/path.js';
import { COLLATION_OPTIONS, queryOptions, selectionOf } from '../arguments/options.js';
import { Finder } from '../execute/finder.js';
import { isUnconditional } from '../filter/condition.js';
import { entryOf } from '../find.js';
import type { Scored } from '../scored.js';
import { Best } from './best.js';
import { codesToRead, probe } from './probe.js';
import type { NearestOptions, NearestResult } from './types.js';

const PATH = ErrorLocation.rootOf('the path', 'INVALID_VALUE');
const VECTOR = ErrorLocation.rootOf('the vector', 'INVALID_VALUE');

export const DEFAULT_LIMIT = 10;
/** A query through the index reads about this many documents anyway. */
const ALWAYS_EXACT_COUNT = 256;
/** Reading a document's vector costs about as much as passing this many codes. */
const CODES_PER_DOCUMENT = 32;
/** Listing a filter's matches beforehand pays if they are at most this share of the vectors. */
const LISTED_SHARE = 1 / 4;

/** What to be near to. */
export interface Target {
  readonly path: QueryPath;
  readonly vector: Float32Array;
  /** That of the vector. */
  readonly place: ErrorLocation;
}

export function targetOf(path: unknown, pathPlace: ErrorLocation, vector: unknown, place: ErrorLocation): Target {
  if (typeof path !== 'string' || path === '') {
    throw pathPlace.typeError("The path of the vectors must be a string, such as 'embedding'");
  }
  return { path: parsePath(path, pathPlace), vector: queryVectorOf(vector, place), place };
}

export function nearest(documents: Documents, path: unknown, vector: unknown, options: unknown): NearestResult[] {
  const target = targetOf(path, PATH, vector, VECTOR);
  const given = queryOptions<NearestOptions>(options, {
    limit: NUMBER,
    filter: PARSED,
    fields: PARSED,
    exact: FLAG,
    ...COLLATION_OPTIONS,
  });
  const selection = selectionOf({ ...given, limit: given.limit ?? DEFAULT_LIMIT });
  const finder = Finder.start(documents, given.filter, { ...selection, limit: Number.POSITIVE_INFINITY });
  const guard = new HeapGuard();
  return rankNearest(finder, target, selection.limit, given.exact === true).map(({ oid, score }) => {
    guard.count(BUILT_BLOCK_SIZE + target.vector.byteLength);
    return { oid, value: entryOf(finder, oid, openRanked(finder, oid)).value, score };
  });
}

/** A document that has expired since it was ranked still belongs to the result. */
export function openRanked({ documents, cursor }: Finder, oid: number): Cursor {
  return documents.openStored(oid, cursor) as Cursor;
}

/** The `count` matches of `finder` that are nearest, in order. The finder must have no limit of its own. */
export function rankNearest(finder: Finder, target: Target, count: number, isExact: boolean): Scored[] {
  const { documents } = finder;
  if (documents.entry === undefined) return [];
  const { path, vector, place } = target;
  const entry = vectorIndexOn(documents.entry, path);
  const index = entry && VectorIndex.of(documents, entry);
  const reader =
    index?.reader ?? new VectorReader(documents.session.builder, path, { dimensions: vector.length, metric: 'cosine' });
  reader.aim(vector, place);
  const best = new Best(count);
  const compare = (oid: number, root: Cursor): true => {
    const closeness = reader.closenessOf(root, oid);
    if (closeness !== undefined) best.add(oid, closeness);
    return true;
  };
  if (entry === undefined || index === undefined || isExact) {
    finder.each(compare);
  } else {
    const total = index.count;
    documents.session.activity.readIndex(documents.name, entry.name, Math.min(total, codesToRead(total)));
    const exactCount = Math.max(ALWAYS_EXACT_COUNT, count, total / CODES_PER_DOCUMENT);
    const estimate = isUnconditional(finder.condition) ? documents.count : finder.estimateCount();
    const oids = estimate <= Math.max(exactCount, total * LISTED_SHARE) ? finder.oids() : undefined;
    if (oids !== undefined && oids.length <= exactCount) for (const oid of oids) compare(oid, openRanked(finder, oid));
    else probe(index, vector, finder, oids && new Set(oids), best, codesToRead(total));
  }
  return best.sorted().map(({ oid, score }) => ({ oid, score: reader.scoreOf(score) }));
}
