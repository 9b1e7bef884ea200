import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import { COUNT, FLAG, NUMBER, PARSED } from '../../json/value/options.js';
import { BUILT_BLOCK_SIZE, HeapGuard } from '../../shared/heap.js';
import { COLLATION_OPTIONS, OPTIONS, queryOptions, selectionOf } from '../arguments/options.js';
import { Finder } from '../execute/finder.js';
import type { Scored } from '../scored.js';
import loadVectors from '../vector/lazy.js';
import { spansOf } from './highlight.js';
import { BestMatches } from './ranking.js';
import { snippetOf } from './snippet.js';
import { TEXT_OPTIONS, TextSearch } from './text-search.js';
import type { SearchOptions, SearchResult } from './types.js';

export function searchText(documents: Documents, text: unknown, options: unknown): SearchResult[] {
  if (typeof text !== 'string') throw new TypeError('search takes the text to look for, as a string');
  const given = queryOptions<SearchOptions>(options, {
    filter: PARSED,
    skip: NUMBER,
    limit: NUMBER,
    fields: PARSED,
    highlight: FLAG,
    snippet: [(value) => COUNT[0](value) && value !== 0, 'a whole number from 1'],
    near: PARSED,
    ...TEXT_OPTIONS,
    ...COLLATION_OPTIONS,
  });
  const fuse = given.near === undefined ? undefined : loadVectors().fusionWith(given.near);
  const selection = selectionOf(given);
  const { skip, limit } = selection;
  const filter = Finder.start(documents, given.filter, { ...selection, skip: 0, limit: Number.POSITIVE_INFINITY });
  const search = new TextSearch(documents, text, given, OPTIONS);
  const rankText = (count: number): Scored[] => {
    const best = new BestMatches(count);
    search.each(filter, best);
    return best.sorted();
  };
  const highlighter = given.highlight || given.snippet ? search.highlighter() : undefined;
  const guard = new HeapGuard();
  const fused = fuse?.(filter, skip + limit, rankText, (ranking) => search.withoutExcluded(ranking));
  return (fused ?? rankText(skip + limit)).slice(skip).map(({ oid, score }) => {
    guard.count(BUILT_BLOCK_SIZE);
    const root = filter.open(oid) as Cursor;
    const result: SearchResult = { oid, value: filter.read(root), score };
    const strings = highlighter?.stringsIn(root) ?? [];
    if (given.highlight)
      result.matches = strings.flatMap(({ pointer, hits }) => spansOf(hits).map((span) => ({ pointer, ...span })));
    if (given.snippet) result.snippet = snippetOf(strings, given.snippet);
    return result;
  });
}
