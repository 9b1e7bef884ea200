import { PagechainError } from '../../storage/errors.js';
import { MAX_POINTER_TOKENS } from '../../storage/limits.js';
import { excerpt } from '../json/value/scalar.js';
import { escapeToken } from '../json/value/value.js';

/** One step of a pointer. */
export interface Token {
  /** The member that it names in an object, unescaped. */
  readonly name: string;
  /** The element that it names in an array. `undefined` for `01`, `-1`, `-` and every other mere name. */
  readonly index: number | undefined;
}

/** A pointer as the rules of editing see it. */
export interface Path {
  readonly tokens: readonly Token[];
}

/** The name of the place after an array's last element. */
export const END_OF_ARRAY = '-';

const INDEX = /^(?:0|[1-9]\d*)$/;
const PERCENT_ENCODED_CHARACTER =
  /%[0-7][\da-f]|%[cd][\da-f]%[\da-f]{2}|%e[\da-f](?:%[\da-f]{2}){2}|%f[\da-f](?:%[\da-f]{2}){3}|%/gi;
const OUTSIDE_FRAGMENT = /[^\w\-.~!$&'()*+,;=:@/?]/gu;

export function tokenOf(name: string): Token {
  const index = INDEX.test(name) ? Number(name) : undefined;
  return Object.freeze({ name, index: Number.isSafeInteger(index) ? index : undefined });
}

export function checkTokenCount(count: number): void {
  if (count > MAX_POINTER_TOKENS) {
    throw new PagechainError('LIMIT', `A pointer has more than ${MAX_POINTER_TOKENS} tokens. Shorten it`);
  }
}

/** The string form of the first `count` tokens. */
export function pointerText(tokens: readonly Token[], count = tokens.length): string {
  let text = '';
  for (let at = 0; at < count; at++) text += `/${escapeToken(tokens[at].name)}`;
  return text;
}

export function fragmentText(tokens: readonly Token[]): string {
  const text = pointerText(tokens);
  const encoded = text.replace(OUTSIDE_FRAGMENT, (character: string, offset: number) => {
    if (!/\p{Surrogate}/u.test(character)) return encodeURIComponent(character);
    throw malformed(text, offset, 'a lone surrogate, which a URI cannot hold. Use the string form');
  });
  return `#${encoded}`;
}

/** The names in a pointer of either form. */
export function parseNames(text: string): string[] {
  const isFragment = text.startsWith('#');
  const plain = isFragment ? decodeFragment(text) : text;
  const fail = (at: number, cause: string): PagechainError =>
    malformed(text, isFragment ? offsetInFragment(text, at) : at, cause);
  if (plain === '') return [];
  if (!plain.startsWith('/')) throw fail(0, 'no leading slash. Start it with "/", or use "" for the whole document');
  const badEscapeAt = plain.search(/~(?![01])/);
  if (badEscapeAt >= 0) throw fail(badEscapeAt, 'a bad escape. Write "~" as "~0" and "/" as "~1"');
  const names = plain.slice(1).split('/', MAX_POINTER_TOKENS + 1);
  checkTokenCount(names.length);
  return plain.includes('~') ? names.map((name) => name.replaceAll('~1', '/').replaceAll('~0', '~')) : names;
}

function decodeFragment(text: string): string {
  const plain = decoded(text.slice(1));
  if (plain !== undefined) return plain;
  let offset = 0;
  for (const { 0: encoded, index } of text.matchAll(PERCENT_ENCODED_CHARACTER)) {
    offset = index;
    if (decoded(encoded) === undefined) break;
  }
  throw malformed(text, offset, 'bad percent-encoding. Encode UTF-8 bytes as "%C3%A9", and "%" as "%25"');
}

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Where the character at `decodedOffset` stands in the fragment as it was written. */
function offsetInFragment(text: string, decodedOffset: number): number {
  let offset = decodedOffset + 1;
  for (const { 0: encoded, index } of text.matchAll(PERCENT_ENCODED_CHARACTER)) {
    if (index >= offset) break;
    offset += encoded.length - decodeURIComponent(encoded).length;
  }
  return offset;
}

function malformed(text: string, offset: number, cause: string): PagechainError {
  return new PagechainError('INVALID_POINTER', `At offset ${offset}, the pointer ${excerpt(text)} has ${cause}`, {
    offset,
  });
}
