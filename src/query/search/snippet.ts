import { type HitString, type Span, spansOf } from './highlight.js';
import type { Snippet } from './types.js';

/** A passage gives up at most this many characters at each end, to end between two words. */
const MAX_TRIM = 24;
const SPACE = /\s/;
/** The second half of a surrogate pair, or a mark. Neither can be parted from what is before it. */
const ATTACHED = /^[\udc00-\udfff\p{M}]/u;

/** The passage with the most clauses of the query, and then with the most hits. The first wins a tie. */
export function snippetOf(strings: readonly HitString[], length: number): Snippet {
  let best = { source: strings[0], core: { start: 0, end: 0 }, clauseCount: 0, hitCount: 0 };
  for (const source of strings) {
    const hits = source.hits.toSorted((left, right) => left.start - right.start);
    const counts = new Map<number, number>();
    for (let first = 0, last = 0; last < hits.length; last++) {
      counts.set(hits[last].clause, (counts.get(hits[last].clause) ?? 0) + 1);
      for (; first < last && hits[last].end - hits[first].start > length; first++) {
        const left = (counts.get(hits[first].clause) as number) - 1;
        if (left > 0) counts.set(hits[first].clause, left);
        else counts.delete(hits[first].clause);
      }
      const hitCount = last - first + 1;
      if ((counts.size - best.clauseCount || hitCount - best.hitCount) <= 0) continue;
      best = { source, core: { start: hits[first].start, end: hits[last].end }, clauseCount: counts.size, hitCount };
    }
  }
  // An index from another stemmer can find a document in which today's finds no word.
  if (strings.length === 0) return { pointer: '', text: '', matches: [] };
  const { pointer, string, hits } = best.source;
  const { start, end } = passageAround(string, best.core, length);
  const matches = spansOf(hits)
    .filter((span) => span.end > start && span.start < end)
    .map((span) => ({ start: Math.max(span.start, start) - start, end: Math.min(span.end, end) - start }));
  return { pointer, text: string.slice(start, end), matches };
}

function passageAround(string: string, core: Span, length: number): Span {
  const spare = Math.max(0, length - (core.end - core.start));
  const before = Math.min(core.start, Math.max(spare >> 1, spare - (string.length - core.end)));
  let start = cutNear(string, core.start - before, core.start);
  let end = cutNear(string, Math.min(string.length, core.end + spare - before), core.end);
  while (start < core.start && SPACE.test(string[start])) start++;
  while (end > core.end && SPACE.test(string[end - 1])) end--;
  return { start, end };
}

/** Moves from `at` towards `limit` to a space, or at least to the start of a character. */
function cutNear(string: string, at: number, limit: number): number {
  if (at === 0 || at === string.length) return at;
  const step = Math.sign(limit - at);
  for (let cut = at; Math.abs(cut - at) <= MAX_TRIM; cut += step) {
    if (SPACE.test(string[cut]) || SPACE.test(string[cut - 1])) return cut;
    if (cut === limit) break;
  }
  let cut = at;
  while (cut !== limit && ATTACHED.test(string.slice(cut, cut + 2))) cut += step;
  return cut;
}
