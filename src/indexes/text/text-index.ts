// A text index as the catalog holds it: one of `otherIndexes`, or the single `textIndex` of format 2.
import type { CollectionEntry, OtherIndexEntry } from '../../../meta/catalog-entry.js';
import { BTree } from '../../../storage/btree/btree.js';
import { corrupt } from '../../../storage/errors.js';
import type { Session } from '../../engine/session.js';
import { FORMAT_2_WORD_RULES, WORD_RULES } from '../../values/unicode/search-forms.js';
import { UNICODE_VERSION } from '../../values/unicode/tables.js';
import type { TextLanguage } from '../types.js';
import { IndexedStrings } from './indexed-strings.js';
import { LANGUAGES, STEMMER_VERSION, stemmerOf } from './stemmers.js';
import { Tokenizer } from './tokenizer.js';

const KIND = 'text';
/** Keeps every score finite, and above 0. */
export const [MIN_PATH_WEIGHT, MAX_PATH_WEIGHT] = [0.001, 1_000_000];

/** What `createIndex` was asked for. */
export interface TextDefinition {
  readonly name: string;
  readonly paths: readonly string[];
  /** One for each path. */
  readonly weights: readonly number[];
  readonly language: TextLanguage | undefined;
}

export interface TextIndex extends TextDefinition {
  readonly root: number;
  /** The number of paths, or 1 in format 2, which does not record the path of a string. */
  readonly fieldCount: number;
  readonly isFormat2: boolean;
  /** False if other Unicode tables or another stemmer made its terms. */
  readonly hasKnownTerms: boolean;
}

interface Settings extends Pick<TextDefinition, 'weights' | 'language'> {
  readonly unicodeVersion: string;
  readonly stemmer: string | undefined;
}

const known = new WeakMap<CollectionEntry, readonly TextIndex[]>();

export function textIndexesIn(collection: CollectionEntry): readonly TextIndex[] {
  const cached = known.get(collection);
  if (cached !== undefined) return cached;
  const indexes = collection.otherIndexes.filter(({ kind }) => kind === KIND).map(decode);
  if (collection.textIndex !== undefined) {
    const { name, paths, root, unicodeVersion } = collection.textIndex;
    const [weights, hasKnownTerms] = [paths.map(() => 1), unicodeVersion === UNICODE_VERSION];
    indexes.unshift({ name, paths, root, weights, language: undefined, fieldCount: 1, isFormat2: true, hasKnownTerms });
  }
  known.set(collection, indexes);
  return indexes;
}

/** The catalog's entry for an index that this version builds. */
export function encode({ name, paths, weights, language }: TextDefinition, root: number): OtherIndexEntry {
  const settings: Settings = {
    weights,
    language,
    unicodeVersion: UNICODE_VERSION,
    stemmer: language && STEMMER_VERSION,
  };
  return { kind: KIND, name, paths: [...paths], root, settings: JSON.stringify(settings) };
}

export function decode({ name, paths, root, settings }: OtherIndexEntry): TextIndex {
  const { weights, language, unicodeVersion, stemmer } = parseSettings(settings);
  const hasWeights = Array.isArray(weights) && weights.length === paths.length && weights.every(isWeight);
  if (!hasWeights || (language !== undefined && !LANGUAGES.includes(language))) {
    throw corrupt(root, 'the text index under it has malformed settings');
  }
  const hasKnownTerms = unicodeVersion === UNICODE_VERSION && stemmer === (language && STEMMER_VERSION);
  return { name, paths, root, weights, language, fieldCount: paths.length, isFormat2: false, hasKnownTerms };
}

function parseSettings(text: string): Partial<Settings> {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

export function isWeight(value: unknown): value is number {
  return typeof value === 'number' && value >= MIN_PATH_WEIGHT && value <= MAX_PATH_WEIGHT;
}

/** An outdated index goes on answering, and the next write to its collection builds it anew. */
export function isOutdated({ isFormat2, hasKnownTerms }: TextIndex): boolean {
  return isFormat2 || !hasKnownTerms;
}

export function treeOf({ volume }: Session, { root }: TextIndex): BTree {
  return new BTree(volume.pager, volume.space, root);
}

export function stringsOf({ builder }: Session, { paths, fieldCount }: TextIndex): IndexedStrings {
  return new IndexedStrings(builder, paths, fieldCount);
}

export function tokenizerOf({ isFormat2, language }: TextIndex): Tokenizer {
  return new Tokenizer(isFormat2 ? FORMAT_2_WORD_RULES : WORD_RULES, language && stemmerOf(language));
}
