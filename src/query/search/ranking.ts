import type { DocumentTable } from '../../indexes/text/document-table.js';
import { NO_OID } from '../../indexes/text/postings.js';
import type { Segments } from '../../indexes/text/segments.js';
import { pinHiddenClass } from '../../shared/hidden-class.js';
import { bestFirst, type Scored } from '../scored.js';
import { type Matches, matchesOf, seekAny } from './matches.js';
import type { Clause } from './parse.js';
import { MAX_EDITS, type Spellings } from './typos.js';
import type { Weights } from './weights.js';

// BM25, with the constants of SQLite's FTS5.
const K1 = 1.2;
const B = 0.75;
/** The weight of a phrase that half of the documents have, or more. The formula would make it negative. */
const MIN_WEIGHT = 1e-6;

/** What a search looks for. */
export interface Sought {
  readonly required: readonly Spellings[];
  readonly excluded: readonly Clause[];
  readonly weights: Weights;
  /** Whether one of `required` is enough. */
  readonly isAny: boolean;
}

/** The matches of one clause with some number of typing errors. */
interface Spelling {
  readonly matches: Matches;
  readonly edits: number;
  readonly weight: number;
}

/** Returns `undefined` if no document can match. */
export function scorerFor(segments: Segments, { required, excluded, weights, isAny }: Sought): Scorer | undefined {
  const { documentCount, wordCount } = weights.totals;
  const clauses: Spelling[][] = [];
  for (const spellings of required) {
    let ceiling = Number.POSITIVE_INFINITY;
    const found = spellings.flatMap((forms, edits) => {
      const matches = forms.length === 0 ? undefined : matchesOf(segments, forms, weights);
      if (matches === undefined || matches.documentCount === 0) return [];
      const rarity = Math.log((documentCount - matches.documentCount + 0.5) / (matches.documentCount + 0.5));
      // A misspelling is rare, which must not make it worth more than the word.
      ceiling = Math.min(ceiling, rarity > 0 ? rarity : MIN_WEIGHT);
      return [{ matches, edits, weight: ceiling / (edits + 1) }];
    });
    if (found.length > 0) clauses.push(found);
    else if (!isAny) return undefined;
  }
  if (clauses.length === 0) return undefined;
  const unwanted = excluded.map(({ forms }) => matchesOf(segments, forms, weights));
  return new Scorer(clauses, unwanted, isAny, weights.table, wordCount / documentCount);
}

/** Walks the documents that match a text query in order of oid, and scores them. */
export class Scorer {
  /** No more documents than this can match. */
  readonly maxCount: number;
  /** A document must be in each of these. The rarest is first, since it lets the others skip the most. */
  private readonly required: Pick<Matches, 'seek' | 'documentCount'>[];

  constructor(
    private readonly clauses: readonly (readonly Spelling[])[],
    private readonly excluded: readonly Matches[],
    private readonly isAny: boolean,
    private readonly table: DocumentTable,
    private readonly averageLength: number,
  ) {
    this.required = (isAny ? [clauses.flat()] : clauses)
      .map((spellings) => anyOf(spellings.map(({ matches }) => matches)))
      .sort((left, right) => left.documentCount - right.documentCount);
    this.maxCount = this.required[0]?.documentCount ?? 0;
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

  /** The score of the match that `seek` returned. One that needs n edits lies between −n and 1 − n, below all that need fewer. */
  score(oid: number): number {
    const { clauses, isAny } = this;
    const lengthFactor = K1 * (1 - B + (B * this.table.wordCountOf(oid)) / this.averageLength);
    let score = 0;
    let needed = isAny ? MAX_EDITS : 0;
    for (let index = 0; index < clauses.length; index++) {
      const spellings = clauses[index];
      for (let at = 0; at < spellings.length; at++) {
        const { matches, edits, weight } = spellings[at];
        if ((isAny || spellings.length > 1) && matches.seek(oid) !== oid) continue;
        score += (weight * matches.frequency * (K1 + 1)) / (matches.frequency + lengthFactor);
        needed = isAny ? Math.min(needed, edits) : needed + edits;
        break;
      }
    }
    return needed === 0 ? score : score / (1 + score) - needed;
  }
}

function anyOf(parts: readonly Matches[]): Pick<Matches, 'seek' | 'documentCount'> {
  if (parts.length === 1) return parts[0];
  const documentCount = parts.reduce((sum, part) => sum + part.documentCount, 0);
  return { documentCount, seek: (first) => seekAny(parts, first) };
}

/** Keeps the best of the matches that it is given in order of oid. Among equal scores, the lower oid is better. */
export class BestMatches {
  /** A match with this score or less is not among the best. */
  threshold = Number.NEGATIVE_INFINITY;
  private readonly matches: Scored[] = [];

  constructor(private readonly count: number) {}

  add(oid: number, score: number): void {
    // Cutting back only at twice the count makes each match cost a logarithm of the count at most.
    if (this.matches.push({ oid, score }) >= this.count * 2) this.threshold = this.sorted()[this.count - 1].score;
  }

  sorted(): Scored[] {
    const { matches } = this;
    matches.sort(bestFirst);
    matches.length = Math.min(matches.length, this.count);
    return matches;
  }
}

pinHiddenClass(Scorer, [], [], false, undefined, Number.NaN);
pinHiddenClass(BestMatches, Number.POSITIVE_INFINITY);
