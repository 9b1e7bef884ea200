import { PagechainError } from '../../storage/errors.js';
import { MAX_DEPTH } from '../../storage/limits.js';
import { parseNames, pointerText, type Token, tokenOf } from '../pointer/token.js';
import { TextCache } from '../shared/text-cache.js';
import { mongoDialect } from './dialect.js';
import type { ErrorLocation } from './error-location.js';

/** At the top level of a filter or a sort, the name of the oid. The pointer `/oid__` names a member. */
export const OID_NAME = 'oid__';

/** Takes the place of `OID_NAME` where paths are literal. No name in BSON can hold a NUL. */
export const LITERAL_OID_NAME = '\0oid';

export function oidName(): string {
  return mongoDialect.current === undefined ? OID_NAME : LITERAL_OID_NAME;
}

export function isPointer(text: string): boolean {
  return text.startsWith('/') && mongoDialect.current === undefined;
}

export interface QueryPath {
  /** The path as a JSON Pointer, so that both ways to write it are the same. */
  readonly id: string;
  readonly tokens: readonly Token[];
}

const known = new TextCache<QueryPath>(1024);

/** A dotted path, or a JSON Pointer if it starts with `/`. */
export function parsePath(text: string, place: ErrorLocation): QueryPath {
  if (mongoDialect.current !== undefined && text.startsWith('/')) return pathOf(namesIn(text, place).map(tokenOf));
  return known.get(text) ?? known.keep(text, pathOf(namesIn(text, place).map(tokenOf)));
}

export function pathOf(tokens: readonly Token[]): QueryPath {
  return { id: pointerText(tokens), tokens };
}

/** How many tokens two paths start with alike. */
export function sharedLength(left: readonly Token[], right: readonly Token[]): number {
  let length = 0;
  while (length < left.length && left[length].name === right[length]?.name) length++;
  return length;
}

function namesIn(text: string, place: ErrorLocation): string[] {
  let names: string[];
  try {
    names = isPointer(text) ? parseNames(text) : text.split('.', MAX_DEPTH + 1);
  } catch (error) {
    throw error instanceof PagechainError
      ? place.refuse(error.message, error.code === 'LIMIT' ? 'LIMIT' : undefined)
      : error;
  }
  if (names.length > MAX_DEPTH) throw place.refuse(`the path has more than ${MAX_DEPTH} steps. Shorten it`, 'LIMIT');
  return names;
}
