import type { BTree } from '../../../storage/btree/btree.js';
import { NO_OID, PostingCursor } from '../../indexes/text/postings.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import type { Phrase } from './parse.js';
import { type Chunk, phraseChunks, prefixChunks } from './phrases.js';

/** The matches of a phrase are kept in memory up to this many. Beyond that they are found a second time. */
const MAX_KEPT_MATCHES = 1_000_000;

/** The documents in which a phrase occurs, in order of oid. */
export interface Matches {
  readonly documentCount: number;
  /** How often the phrase occurs in the current document. */
  readonly frequency: number;
  /** Moves forward to the first document at or after `oid`, and returns its oid, or `NO_OID` at the end. */
  seek(oid: number): number;
}

export function matchesOf(tree: BTree, phrase: Phrase): Matches {
  const { terms, endsWithPrefix } = phrase;
  if (terms.length > 1) return new ChunkedMatches(() => phraseChunks(tree, phrase));
  if (endsWithPrefix) return new ChunkedMatches(() => prefixChunks(tree, terms[0]));
  const cursor = new PostingCursor(tree, terms[0]);
  return new WordMatches(cursor, cursor.countDocuments());
}

class WordMatches implements Matches {
  frequency = 0;
  private oid = NO_OID;
  /** Whether the cursor is on a posting, or before the first. */
  private hasMore = true;

  constructor(
    private readonly cursor: PostingCursor,
    readonly documentCount: number,
  ) {}

  seek(oid: number): number {
    if (oid <= this.oid) return this.oid;
    const { cursor } = this;
    this.hasMore &&= cursor.oid >= oid || cursor.seek(oid, 0);
    if (!this.hasMore) return NO_OID;
    this.oid = cursor.oid;
    this.frequency = 0;
    do {
      this.frequency += cursor.count;
      this.hasMore = cursor.advance();
    } while (this.hasMore && cursor.oid === this.oid);
    return this.oid;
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
