import type { BTree } from '../../../storage/btree/btree.js';
import { DocumentTable } from '../../indexes/text/document-table.js';
import { NO_OID } from '../../indexes/text/postings.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { type Matches, matchesOf } from './matches.js';
import type { TextQuery } from './parse.js';

// BM25, with the constants of SQLite's FTS5.
const K1 = 1.2;
const B = 0.75;
/** The weight of a phrase that half of the documents have, or more. The formula would make it negative. */
const MIN_WEIGHT = 1e-6;

export interface Ranked {
  readonly oid: number;
  readonly score: number;
}

/** Returns `undefined` if the query has no phrase to look for, or one that occurs nowhere. */
export function scorerFor(tree: BTree, query: TextQuery): Scorer | undefined {
  const required: Matches[] = [];
  for (const phrase of query.required) {
    const matches = matchesOf(tree, phrase);
    if (matches.documentCount === 0) return undefined;
    required.push(matches);
  }
  if (required.length === 0) return undefined;
  const excluded = query.excluded.map((phrase) => matchesOf(tree, phrase));
  const table = new DocumentTable(tree);
  const { documentCount, wordCount } = table.totals();
  return new Scorer(required, excluded, table, documentCount, wordCount / documentCount);
}

/** Walks the documents that match a text query in order of oid, and scores them. */
export class Scorer {
  /** The rarest first, since it lets the others skip the most. */
  private readonly required: Matches[];
  private readonly weights: number[];

  constructor(
    required: readonly Matches[],
    private readonly excluded: readonly Matches[],
    private readonly table: DocumentTable,
    documentCount: number,
    private readonly averageLength: number,
  ) {
    this.required = required.toSorted((left, right) => left.documentCount - right.documentCount);
    this.weights = this.required.map(({ documentCount: count }) => {
      const weight = Math.log((documentCount - count + 0.5) / (count + 0.5));
      return weight > 0 ? weight : MIN_WEIGHT;
    });
  }

  /** No more documents than this can match. */
  get maxCount(): number {
    return this.required[0].documentCount;
  }

  /** Moves forward to the first match at or after `first`, and returns its oid, or `NO_OID` at the end. */
  seek(first: number): number {
    const { required, excluded } = this;
    for (let oid = required[0].seek(first); oid !== NO_OID; ) {
      let next = oid;
      for (let index = 1; index < required.length && next === oid; index++) next = required[index].seek(oid);
      for (let index = 0; index < excluded.length && next === oid; index++) {
        if (excluded[index].seek(oid) === oid) next++;
      }
      if (next === oid || next === NO_OID) return next;
      oid = required[0].seek(next);
    }
    return NO_OID;
  }

  /** The score of the match that `seek` returned. */
  score(oid: number): number {
    const { required, weights } = this;
    const lengthFactor = K1 * (1 - B + (B * this.table.wordCountOf(oid)) / this.averageLength);
    let score = 0;
    for (let index = 0; index < required.length; index++) {
      const { frequency } = required[index];
      score += (weights[index] * frequency * (K1 + 1)) / (frequency + lengthFactor);
    }
    return score;
  }
}

/** Keeps the best of the matches that it is given in order of oid. Among equal scores, the lower oid is better. */
export class BestMatches {
  /** A match with this score or less is not among the best. */
  threshold = Number.NEGATIVE_INFINITY;
  private readonly matches: Ranked[] = [];

  constructor(private readonly count: number) {}

  add(oid: number, score: number): void {
    // Cutting back only at twice the count makes each match cost a logarithm of the count at most.
    if (this.matches.push({ oid, score }) >= this.count * 2) this.threshold = this.sorted()[this.count - 1].score;
  }

  sorted(): Ranked[] {
    const { matches } = this;
    matches.sort((left, right) => right.score - left.score || left.oid - right.oid);
    matches.length = Math.min(matches.length, this.count);
    return matches;
  }
}

pinHiddenClass(Scorer, [], [], undefined, 0, Number.NaN);
pinHiddenClass(BestMatches, Number.POSITIVE_INFINITY);
