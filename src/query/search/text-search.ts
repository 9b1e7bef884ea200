import { PagechainError } from '../../../storage/errors.js';
import type { Documents } from '../../engine/documents.js';
import { fieldOf } from '../../indexes/text/definitions.js';
import { NO_OID } from '../../indexes/text/postings.js';
import { Segments } from '../../indexes/text/segments.js';
import { stringsOf, type TextIndex, textIndexesIn, tokenizerOf, treeOf } from '../../indexes/text/text-index.js';
import type { Tokenizer } from '../../indexes/text/tokenizer.js';
import { FLAG, NAME, type OptionRules, oneOf } from '../../json/value/options.js';
import { excerpt } from '../../json/value/scalar.js';
import type { ErrorLocation } from '../../values/error-location.js';
import type { Finder } from '../execute/finder.js';
import { isUnconditional } from '../filter/condition.js';
import type { Scored } from '../scored.js';
import { Highlighter } from './highlight.js';
import { matchesOf, seekAny } from './matches.js';
import { parseTextQuery } from './parse.js';
import { type Scorer, type Sought, scorerFor } from './ranking.js';
import type { TextOptions } from './types.js';
import { withTypos } from './typos.js';
import { Weights } from './weights.js';

/** Reading an oid from an index costs about as much as scoring this many matches of the text. */
const MATCHES_PER_OID = 4;

export const TEXT_OPTIONS: OptionRules<TextOptions> = {
  index: NAME,
  in: [
    (value) => Array.isArray(value) && value.length > 0 && Array.from(value).every((path) => typeof path === 'string'),
    "an array of paths, such as ['title']",
  ],
  match: oneOf('all', 'any'),
  typos: FLAG,
  syntax: oneOf('web', 'plain'),
  prefix: FLAG,
};

/** Takes matches in order of oid. */
export interface Collector {
  /** A match with this score or less is not wanted. */
  readonly threshold: number;
  add(oid: number, score: number): void;
}

/** A query on one text index. It is good until the next write. */
export class TextSearch {
  readonly index: TextIndex;
  private readonly segments: Segments;
  private readonly tokenizer: Tokenizer;
  private readonly sought: Sought;
  private hasRun = false;

  /** `place` is that of the options. */
  constructor(
    private readonly documents: Documents,
    text: string,
    options: TextOptions,
    place: ErrorLocation,
  ) {
    this.index = chooseIndex(documents, options.index, place.under('index'));
    const tree = treeOf(documents.session, this.index);
    this.tokenizer = tokenizerOf(this.index);
    const weights = new Weights(tree, weightsIn(this.index, options.in, place.under('in')));
    this.segments = new Segments(tree, weights.totals.segmentCounts);
    const { required, excluded } = parseTextQuery(text, this.tokenizer, options);
    const spellings = options.typos
      ? withTypos(this.segments, required, weights, this.tokenizer)
      : required.map(({ forms }) => [forms]);
    this.sought = { required: spellings, excluded, weights, isAny: options.match === 'any' };
  }

  /** No more documents than this can match. */
  estimateCount(): number {
    return Math.min(scorerFor(this.segments, this.sought)?.maxCount ?? 0, this.documents.count);
  }

  /** Gives the collector the matches that pass the filter. */
  each(filter: Finder, collector: Collector): void {
    const scorer = scorerFor(this.segments, this.sought);
    if (!this.hasRun)
      this.documents.session.activity.readIndex(this.documents.name, this.index.name, scorer?.maxCount ?? 0);
    this.hasRun = true;
    if (scorer === undefined) return;
    const isFiltered = !isUnconditional(filter.condition);
    if (isFiltered && filter.estimateCount() * MATCHES_PER_OID < scorer.maxCount) {
      for (const oid of filter.oids()) if (scorer.seek(oid) === oid) collector.add(oid, scorer.score(oid));
      return;
    }
    const takesAll = !isFiltered && this.documents.expiry === undefined;
    collect(scorer, takesAll ? undefined : filter, collector);
  }

  /** Leaves out the documents that have an excluded word or phrase. */
  withoutExcluded(ranking: readonly Scored[]): Scored[] {
    const unwanted = this.sought.excluded.map(({ forms }) => matchesOf(this.segments, forms, this.sought.weights));
    const oids = ranking.map(({ oid }) => oid).sort((left, right) => left - right);
    const dropped = new Set(oids.filter((oid) => seekAny(unwanted, oid) === oid));
    return ranking.filter(({ oid }) => !dropped.has(oid));
  }

  highlighter(): Highlighter {
    return new Highlighter(stringsOf(this.documents.session, this.index), this.tokenizer, this.sought);
  }
}

function collect(scorer: Scorer, filter: Finder | undefined, collector: Collector): void {
  for (let oid = scorer.seek(1); oid !== NO_OID; oid = scorer.seek(oid + 1)) {
    const score = scorer.score(oid);
    // A document is read only if it would be among the best so far.
    if (score > collector.threshold && filter?.matches(oid) !== false) collector.add(oid, score);
  }
}

function chooseIndex({ entry, name }: Documents, wanted: string | undefined, place: ErrorLocation): TextIndex {
  const indexes = entry === undefined ? [] : textIndexesIn(entry);
  if (indexes.length === 0) {
    const message = `The collection ${excerpt(name)} has no text index. Make one with createIndex(paths, { text: true })`;
    throw new PagechainError('NOT_FOUND', message);
  }
  const fitting = indexes.filter((index) => index.name === (wanted ?? index.name));
  if (fitting.length === 1) return fitting[0];
  const advice = `Name one of ${indexes.map((index) => excerpt(index.name)).join(', ')}`;
  if (wanted === undefined) throw place.refuse(`the collection has several text indexes. ${advice}`);
  const message = `The collection ${excerpt(name)} has no text index ${excerpt(wanted)}. ${advice}`;
  throw new PagechainError('NOT_FOUND', message, { pointer: place.pointer });
}

function weightsIn(index: TextIndex, paths: readonly string[] | undefined, place: ErrorLocation): readonly number[] {
  const fields = new Set(paths?.map((path, at) => fieldOf(index.paths, path, place.under(at))));
  if (paths === undefined || fields.size === index.paths.length) return index.weights;
  if (index.isFormat2) {
    throw place.refuse(
      'the index is from an earlier release, and does not tell its paths apart. Repeat its createIndex',
    );
  }
  return index.weights.map((weight, field) => (fields.has(field) ? weight : 0));
}
