import { PostingCursor } from '../../indexes/text/cursor.js';
import { NO_OID } from '../../indexes/text/postings.js';
import type { Segments } from '../../indexes/text/segments.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Phrase } from './parse.js';
import { type Chunk, phraseChunks, prefixChunks } from './phrases.js';
import type { Weights } from './weights.js';

/** The matches of a phrase are kept in memory up to this many. Beyond that they are found a second time. */
const MAX_KEPT_MATCHES = 1_000_000;
const MATCHES_PER_CHUNK = 65_536;

/** The documents in which a phrase occurs, in order of oid. */
export interface Matches {
  readonly documentCount: number;
  /** How often the phrase occurs in the current document, by the weights of the fields. */
  readonly frequency: number;
  /** Moves forward to the first document at or after `oid`, and returns its oid, or `NO_OID` at the end. */
  seek(oid: number): number;
}

type Walk = Omit<Matches, 'documentCount'>;

/** The documents that have any of the forms. */
export function matchesOf(segments: Segments, forms: readonly Phrase[], weights: Weights): Matches {
  const open = (): Matches[] => forms.map((form) => phraseMatches(segments, form, weights));
  const all = open();
  const found = all.filter(({ documentCount }) => documentCount > 0);
  if (found.length <= 1) return found[0] ?? all[0];
  return counted(new UnionMatches(found), () => new UnionMatches(open()));
}

/** Counting reads every match, so what it finds is kept. `reopen` serves where that is too much. */
function counted(matches: Walk, reopen: () => Walk): Matches {
  let unread: Walk | undefined = matches;
  return new ChunkedMatches(() => {
    const walk = unread ?? reopen();
    unread = undefined;
    return chunksOf(walk);
  });
}

function phraseMatches(segments: Segments, phrase: Phrase, weights: Weights): Matches {
  const { terms, endsWithPrefix } = phrase;
  if (terms.length > 1) return new ChunkedMatches(() => phraseChunks(segments, phrase, weights));
  if (endsWithPrefix) return new ChunkedMatches(() => prefixChunks(segments, terms[0], weights));
  const cursor = new PostingCursor(segments, terms[0]);
  const { count, isExact } = cursor.countDocuments();
  if (isExact && weights.countsEveryPosting) return new WordMatches(cursor, count, weights);
  if (count * 2 >= weights.totals.documentCount)
    return new WordMatches(cursor, countMatches(segments, terms[0], weights), weights);
  return counted(
    new WordMatches(cursor, 0, weights),
    () => new WordMatches(new PostingCursor(segments, terms[0]), 0, weights),
  );
}

function* chunksOf(matches: Walk): Iterable<Chunk> {
  for (
    let chunk = chunkFrom(matches, 1);
    chunk.oids.length > 0;
    chunk = chunkFrom(matches, chunk.oids[chunk.oids.length - 1] + 1)
  )
    yield chunk;
}

function chunkFrom(matches: Walk, first: number): Chunk {
  const chunk: Chunk = { oids: [], frequencies: [] };
  for (let oid = matches.seek(first); oid !== NO_OID; oid = matches.seek(oid + 1)) {
    chunk.frequencies.push(matches.frequency);
    if (chunk.oids.push(oid) === MATCHES_PER_CHUNK) break;
  }
  return chunk;
}

/** From half of the documents on, the count changes no score, so it is given as that of all. */
function countMatches(segments: Segments, term: Uint8Array, weights: Weights): number {
  const { documentCount } = weights.totals;
  const matches = new WordMatches(new PostingCursor(segments, term), 0, weights);
  let count = 0;
  for (let oid = matches.seek(1); oid !== NO_OID; oid = matches.seek(oid + 1)) {
    if (++count * 2 >= documentCount) return documentCount;
  }
  return count;
}

export function hasMatch(segments: Segments, term: Uint8Array, weights: Weights): boolean {
  return new WordMatches(new PostingCursor(segments, term), 0, weights).seek(1) !== NO_OID;
}

/** Several forms can match one word of a document, so their frequencies are not added. */
class UnionMatches implements Walk {
  frequency = 0;

  constructor(private readonly parts: readonly Matches[]) {}

  seek(first: number): number {
    const oid = seekAny(this.parts, first);
    this.frequency = 0;
    if (oid === NO_OID) return oid;
    for (const part of this.parts)
      if (part.seek(oid) === oid) this.frequency = Math.max(this.frequency, part.frequency);
    return oid;
  }
}

/** The lowest oid from `first` on that any of the parts has, or `NO_OID`. */
export function seekAny(parts: readonly Matches[], first: number): number {
  let lowest = NO_OID;
  for (const part of parts) {
    const oid = part.seek(first);
    if (oid !== NO_OID && (lowest === NO_OID || oid < lowest)) lowest = oid;
  }
  return lowest;
}

class WordMatches implements Matches {
  frequency = 0;
  private oid = NO_OID;
  /** Whether the cursor is on a posting, or before the first. */
  private hasMore = true;

  constructor(
    private readonly cursor: PostingCursor,
    readonly documentCount: number,
    private readonly weights: Weights,
  ) {}

  seek(oid: number): number {
    if (oid <= this.oid) return this.oid;
    const { cursor, weights } = this;
    this.hasMore &&= cursor.oid >= oid || cursor.seek(oid, 0);
    while (this.hasMore) {
      const found = cursor.oid;
      let frequency = 0;
      do {
        frequency += cursor.count * weights.of(found, cursor.text);
        this.hasMore = cursor.advance();
      } while (this.hasMore && cursor.oid === found);
      if (frequency === 0) continue;
      this.frequency = frequency;
      this.oid = found;
      return found;
    }
    return NO_OID;
  }
}

/** Ranking needs the number of matches before the first one, so these are all found once at the start. */
class ChunkedMatches implements Matches {
  readonly documentCount: number = 0;
  frequency = 0;
  private readonly chunks: Iterator<Chunk>;
  private chunk: Chunk = { oids: [], frequencies: [] };
  private index = 0;

  constructor(find: () => Iterable<Chunk>) {
    const kept: Chunk[] = [];
    for (const chunk of find()) {
      this.documentCount += chunk.oids.length;
      if (this.documentCount <= MAX_KEPT_MATCHES) kept.push(chunk);
    }
    this.chunks = (this.documentCount <= MAX_KEPT_MATCHES ? kept : find())[Symbol.iterator]();
  }

  seek(oid: number): number {
    for (;;) {
      const { oids, frequencies } = this.chunk;
      while (this.index < oids.length && oids[this.index] < oid) this.index++;
      if (this.index < oids.length) {
        this.frequency = frequencies[this.index];
        return oids[this.index];
      }
      const next = this.chunks.next();
      if (next.done) return NO_OID;
      this.chunk = next.value;
      this.index = 0;
    }
  }
}

pinHiddenClass(WordMatches, undefined, 0);
pinHiddenClass(ChunkedMatches, () => []);
pinHiddenClass(UnionMatches);
