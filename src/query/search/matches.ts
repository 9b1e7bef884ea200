import type { BTree } from '../../../storage/btree/btree.js';
import { PostingCursor } from '../../indexes/text/postings.js';
import type { Phrase } from './parse.js';
import { type Chunk, phraseChunks, prefixChunks } from './phrases.js';

/** The matches of a phrase are kept in memory up to this many. Beyond that they are found a second time. */
const MAX_KEPT_MATCHES = 1_000_000;

/** The documents in which a phrase occurs, in order of oid. */
export interface Matches {
  readonly documentCount: number;
  /** How often the phrase occurs in the current document. */
  readonly frequency: number;
  /** Moves forward to the first document at or after `oid`, and returns its oid, which is infinite at the end. */
  seek(oid: number): number;
}

export function matchesOf(tree: BTree, phrase: Phrase): Matches {
  const { terms, endsWithPrefix } = phrase;
  if (terms.length > 1) return new ChunkedMatches(() => phraseChunks(tree, phrase));
  return endsWithPrefix ? new ChunkedMatches(() => prefixChunks(tree, terms[0])) : new WordMatches(tree, terms[0]);
}

class WordMatches implements Matches {
  readonly documentCount: number;
  frequency = 0;
  private oid = 0;
  private readonly cursor: PostingCursor;

  constructor(tree: BTree, term: Uint8Array) {
    this.cursor = new PostingCursor(tree, term);
    this.documentCount = this.cursor.countDocuments();
  }

  seek(oid: number): number {
    if (oid <= this.oid) return this.oid;
    const { cursor } = this;
    if (cursor.oid < oid) cursor.seek(oid, 0);
    const found = cursor.oid;
    let frequency = 0;
    for (; cursor.oid === found && found !== Number.POSITIVE_INFINITY; cursor.advance()) frequency += cursor.count;
    this.frequency = frequency;
    this.oid = found;
    return found;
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
      if (next.done) return Number.POSITIVE_INFINITY;
      this.chunk = next.value;
      this.index = 0;
    }
  }
}
