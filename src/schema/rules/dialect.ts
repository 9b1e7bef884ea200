// The build copies these into the bundle, so users do not install the validator that they come with.
import { remotes } from 'json-schema-library/remotes';
import { splitFragment } from './uri.js';

/** Oldest first. */
export const DRAFTS = ['4', '6', '7', '2019-09', '2020-12'] as const;

/** A version of JSON Schema. */
export type Draft = (typeof DRAFTS)[number];

export const DEFAULT_DRAFT: Draft = '2020-12';

/** The groups of keywords that a custom meta-schema can leave out. */
export type Vocabulary = 'applicator' | 'unevaluated' | 'validation';

/** The language that a schema is written in. */
export interface Dialect {
  readonly draft: Draft;
  /** Absent where all apply. */
  readonly vocabularies?: ReadonlySet<string>;
}

const META_SCHEMA_URI = /^https?:\/\/json-schema\.org\/(?:draft-0([467])|draft\/(2019-09|2020-12))\/schema#?$/;
const LATEST_META_SCHEMA_URI = /^https?:\/\/json-schema\.org\/schema#?$/;
const VOCABULARY_URI = /^https:\/\/json-schema\.org\/draft\/(?:2019-09|2020-12)\/vocab\/([a-z-]+)$/;
const OFFICIAL_PREFIX = /^https?:\/\/json-schema\.org\//;

export function isAtLeast(draft: Draft, first: Draft): boolean {
  return DRAFTS.indexOf(draft) >= DRAFTS.indexOf(first);
}

/** The dialect that an official `$schema` names. The one without a version leaves it at `current`. */
export function officialDialect(uri: string, current: Dialect): Dialect | undefined {
  const match = META_SCHEMA_URI.exec(uri);
  if (match) return { draft: (match[1] ?? match[2]) as Draft };
  return LATEST_META_SCHEMA_URI.test(uri) ? current : undefined;
}

/** The groups of keywords that an official vocabulary brings in. */
export function officialVocabularies(uri: string, draft: Draft): string[] | undefined {
  const name = VOCABULARY_URI.exec(uri)?.[1];
  if (name === undefined) return undefined;
  return name === 'applicator' && draft === '2019-09' ? [name, 'unevaluated'] : [name];
}

export function officialMetaSchema(uri: string): unknown {
  if (!OFFICIAL_PREFIX.test(uri)) return undefined;
  const pathOf = (id: string): string => splitFragment(id)[0].replace(OFFICIAL_PREFIX, '');
  return remotes.find(({ id, $id }) => pathOf($id ?? id ?? '') === pathOf(uri));
}

/** What to tell someone who used a form of `other` in a schema that is read as `draft`. */
export function draftAdvice(draft: Draft, other: Draft): string {
  return `It is read as draft ${draft}; if it is written for draft ${other}, say so in "$schema" or pass the option draft: '${other}'`;
}
