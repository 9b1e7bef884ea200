import type { TextIndexEntry } from '../../../meta/catalog.js';
import { BTree } from '../../../storage/btree/btree.js';
import { PagechainError } from '../../../storage/errors.js';
import { buildObject } from '../../chain/build.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { IndexedStrings } from '../../indexes/text/indexed-strings.js';
import { NO_OID } from '../../indexes/text/postings.js';
import { FLAG, NUMBER, PARSED } from '../../json/value/options.js';
import { excerpt } from '../../json/value/scalar.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../../shared/heap.js';
import { COLLATION_OPTIONS, queryOptions, selectionOf } from '../arguments/options.js';
import { project } from '../arguments/projection.js';
import { Finder } from '../execute/finder.js';
import { isUnconditional } from '../filter/condition.js';
import loadVectors from '../vector/lazy.js';
import { Highlighter } from './highlight.js';
import { parseTextQuery } from './parse.js';
import { BestMatches, type Ranked, type Scorer, scorerFor } from './ranking.js';
import type { SearchOptions, SearchResult } from './types.js';

/** Reading an oid from an index costs about as much as scoring this many matches of the text. */
const MATCHES_PER_OID = 4;

export function searchText(documents: Documents, text: unknown, options: unknown): SearchResult[] {
  if (typeof text !== 'string') throw new TypeError('search takes the text to look for, as a string');
  const given = queryOptions<SearchOptions>(options, {
    filter: PARSED,
    skip: NUMBER,
    limit: NUMBER,
    fields: PARSED,
    prefix: FLAG,
    highlight: FLAG,
    near: PARSED,
    ...COLLATION_OPTIONS,
  });
  const query = parseTextQuery(text, given.prefix === true);
  const fuse = given.near === undefined ? undefined : loadVectors().fusionWith(given.near);
  const selection = selectionOf(given);
  const { skip, limit, projection } = selection;
  const filter = Finder.start(documents, given.filter, { ...selection, skip: 0, limit: Number.POSITIVE_INFINITY });
  const { session } = documents;
  const index = requireTextIndex(documents);
  const scorer = scorerFor(new BTree(session.volume.pager, session.volume.space, index.root), query);
  const rankText = (count: number): Ranked[] => (scorer === undefined ? [] : rank(scorer, filter, count));
  const highlighter =
    given.highlight && new Highlighter(new IndexedStrings(session.builder, index.paths), query.required);
  const guard = new HeapGuard();
  return (fuse?.(filter, skip + limit, rankText) ?? rankText(skip + limit)).slice(skip).map(({ oid, score }) => {
    guard.count(BUILT_BLOCK_SIZE);
    const root = filter.open(oid) as Cursor;
    const value = projection
      ? project(session.resultBuilder, root, projection)
      : buildObject(session.resultBuilder, root);
    return highlighter ? { oid, value, score, matches: highlighter.matchesIn(root) } : { oid, value, score };
  });
}

function requireTextIndex({ entry, name }: Documents): TextIndexEntry {
  if (entry?.textIndex !== undefined) return entry.textIndex;
  const message = `The collection ${excerpt(name)} has no text index. Make one with createIndex(paths, { text: true })`;
  throw new PagechainError('NOT_FOUND', message);
}

function rank(scorer: Scorer, filter: Finder, count: number): Ranked[] {
  const best = new BestMatches(count);
  if (!isUnconditional(filter.condition) && filter.estimateCount() * MATCHES_PER_OID < scorer.maxCount) {
    for (const oid of filter.oids()) if (scorer.seek(oid) === oid) best.add(oid, scorer.score(oid));
    return best.sorted();
  }
  for (let oid = scorer.seek(1); oid !== NO_OID; oid = scorer.seek(oid + 1)) {
    const score = scorer.score(oid);
    // A document is read only if it would be among the best so far.
    if (score > best.threshold && filter.matches(oid)) best.add(oid, score);
  }
  return best.sorted();
}
