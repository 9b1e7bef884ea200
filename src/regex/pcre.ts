// Rewrites a pattern in PCRE's syntax, as MongoDB's clients write it, for JavaScript's syntax with the `u` flag.
// JavaScript reads most of what it does not know as plain letters, so whatever is not translated is refused.
import { invalidRegex } from './refusal.js';

const BRACED = String.raw`\\[pPxouN]\{[^{}]{0,64}\}`;
const ESCAPE = String.raw`\\Q[^]*?(?:\\E|$)|${BRACED}|\\[pP][A-Z]|\\x[\da-fA-F]{0,2}|\\0[0-7]{0,2}|\\[^]`;
const POSIX = String.raw`\[:\^?[a-z]+:\]`;
/** A bracket that comes first in a class is a member if another closes the class. Otherwise `[^]` is JavaScript's. */
const CLASS_START = String.raw`\[\^?(?:\](?=[^[\]]*\]))?`;
const COUNT = String.raw`(?:[*+?]|\{(?:\d+(?:,\d*)?|,\d+)\})[+?]?`;
const GROUP = String.raw`\(\?#[^)]*\)|\(\?P?<(?![=!])|\(\?'\w+'|\(\?(?:[:=!]|<[=!]|[ims]*(?:-[ims]+)?:)|\([?*][^]?`;
const OUTSIDE = new RegExp([ESCAPE, POSIX, CLASS_START, COUNT, GROUP, '[^]'].join('|'), 'uy');
const INSIDE = new RegExp([ESCAPE, POSIX, '[^]'].join('|'), 'uy');

const HORIZONTAL = String.raw`\t \xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`;
const VERTICAL = String.raw`\n-\r\x85\u2028\u2029`;
/** The members of a class. */
const SETS = new Map(
  Object.entries({
    '\\h': HORIZONTAL,
    '\\v': VERTICAL,
    '[:alpha:]': 'A-Za-z',
    '[:alnum:]': '0-9A-Za-z',
    '[:ascii:]': '\\x00-\\x7f',
    '[:blank:]': '\\t ',
    '[:cntrl:]': '\\x00-\\x1f\\x7f',
    '[:digit:]': '\\d',
    '[:graph:]': '!-~',
    '[:lower:]': 'a-z',
    '[:print:]': ' -~',
    '[:punct:]': '!-\\/:-@\\[-`\\{-~',
    '[:space:]': '\\t-\\r ',
    '[:upper:]': 'A-Z',
    '[:word:]': '\\w',
    '[:xdigit:]': '0-9A-Fa-f',
  }),
);
const OUTSIDE_ESCAPES = new Map(
  Object.entries({
    '\\A': '(?<![^])',
    '\\z': '(?![^])',
    '\\Z': '(?=\\n?(?![^]))',
    '\\h': `[${HORIZONTAL}]`,
    '\\H': `[^${HORIZONTAL}]`,
    '\\v': `[${VERTICAL}]`,
    '\\V': `[^${VERTICAL}]`,
    '\\N': '[^\\n]',
    '\\R': `(?:\\r\\n|(?!\\r\\n)[${VERTICAL}])`,
  }),
);
const CONTROLS = new Map(Object.entries({ '\\a': '\x07', '\\e': '\x1b', '\\E': '' }));
/** The escapes that mean the same in both. The engine itself refuses a backreference. */
const SHARED_ESCAPE = /^\\(?:[bBcdDfknrsStuwW1-9]|u\{.*)$/;
const SET_PIECE = /^(?:\\[dDhsSvwWpP]|\[:)/;

export function fromPcre(source: string): string {
  let result = '';
  let isInClass = false;
  let previous = '';
  for (let at = 0; at < source.length; at += previous.length) {
    const lexer = isInClass ? INSIDE : OUTSIDE;
    lexer.lastIndex = at;
    const [piece] = lexer.exec(source) as RegExpExecArray;
    // Next to a set, a hyphen is itself, as in [\w-.].
    const isHyphen =
      isInClass && piece === '-' && [previous, source.substr(at + 1, 2)].some((each) => SET_PIECE.test(each));
    const translated = isHyphen ? '\\-' : isInClass ? inClass(piece) : outsideClass(piece);
    if (translated === undefined) throw invalidRegex(source, at, problemOf(piece, isInClass));
    result += translated;
    isInClass = isInClass ? piece !== ']' : piece[0] === '[';
    previous = piece;
  }
  return result;
}

function inClass(piece: string): string | undefined {
  return SETS.get(piece) ?? (piece[0] === '\\' ? escaped(piece, true) : piece.startsWith('[:') ? undefined : piece);
}

function outsideClass(piece: string): string | undefined {
  if (piece[0] === '\\') return OUTSIDE_ESCAPES.get(piece) ?? escaped(piece, false);
  if (piece[0] === '[') return piece[1] === ':' ? undefined : piece.replace(']', '\\]');
  if (piece === '{' || piece === '}' || piece === ']') return `\\${piece}`;
  if (/^[*+?{]/.test(piece)) return piece.length > 1 && piece.endsWith('+') ? undefined : piece.replace('{,', '{0,');
  if (piece[0] !== '(' || piece === '(') return piece;
  if (piece.startsWith('(?#') && piece.endsWith(')')) return '';
  if (/^\(\?'\w/.test(piece)) return `(?<${piece.slice(3, -1)}>`;
  return /^\(\?.*[<:=!]$/.test(piece) ? piece.replace('P', '') : undefined;
}

function escaped(piece: string, isInClass: boolean): string | undefined {
  const quoted = (text: string): string => text.replace(isInClass ? /[\\^[\]-]/g : /[\\^$.*+?()[\]{}|]/g, '\\$&');
  const [, letter] = piece;
  const rest = piece.slice(2).replace(/^\{(.*)\}$/, '$1');
  if (SHARED_ESCAPE.test(piece) || piece.length === 1) return piece;
  if (letter === 'Q') return quoted(piece.slice(2).replace(/\\E$/, ''));
  if (letter === 'p' || letter === 'P')
    return property(rest.replace(/^\^/, ''), (letter === 'P') !== (rest[0] === '^'));
  if (!/[a-z\d]/i.test(letter)) return quoted(piece.slice(1));
  const digits =
    letter === 'x' ? `0x${rest}` : letter === '0' ? `0o0${rest}` : letter === 'o' ? `0o${rest}` : undefined;
  return Number(digits) <= 0x10ffff ? quoted(String.fromCodePoint(Number(digits))) : CONTROLS.get(piece);
}

/** PCRE names a script without `Script=`. */
function property(name: string, isNegated: boolean): string | undefined {
  const known = [name === 'L&' ? 'LC' : name, `Script_Extensions=${name}`].find((each) => {
    try {
      return new RegExp(`\\p{${each}}`, 'u').unicode;
    } catch {
      return false;
    }
  });
  return known && `\\${isNegated ? 'P' : 'p'}{${known}}`;
}

function problemOf(piece: string, isInClass: boolean): string {
  if (piece[0] === '[' && !isInClass) return `${piece} must stand inside a class. Write [${piece}]`;
  if (/^[*+?{]/.test(piece)) return `the possessive quantifier ${piece} is not supported. Remove its last +`;
  if (/^\(\?[imsx-]/.test(piece))
    return 'options may stand only at the start. For a part, write a group such as (?i:…)';
  return `PCRE's ${piece} is not supported${isInClass ? ' inside a class' : ''}. Write the pattern without it`;
}
