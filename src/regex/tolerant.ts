import type { AST } from '@eslint-community/regexpp';
import { MAX_CODE_UNIT } from './charset.js';
import { invalidRegex } from './refusal.js';
import { parseSyntax, regexpp } from './syntax.js';

/** What only the `u` flag reads as one piece (captured), or else any escape. */
const UNICODE_SYNTAX =
  /(\\[pP](?:\{[^}]*\}?)?|\\u\{[\da-fA-F]+\}|\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2})|\\?([\u{10000}-\u{10ffff}])|\\./gsu;

/** Anchors of Perl, Python and Ruby. Read as plain letters, they would quietly make a pattern match nothing. */
const FOREIGN_ANCHORS: Record<string, string | undefined> = { '\\A': '^', '\\Z': '$', '\\z': '$' };

type Piece = AST.Character | AST.UnicodePropertyCharacterSet;

/**
 * Parses a pattern that has Unicode meaning, yet may use the looser syntax that is allowed only without the `u` flag.
 *
 * No mode of the parser does both. So each Unicode piece gives way to a stand-in of the same grammatical role, the
 * result is parsed without the flag, and the pieces are put back into the tree.
 */
export function parseTolerantly(source: string): AST.Pattern {
  const strict = parseSyntax(source, true);
  if (strict.type === 'Pattern') return strict;

  const pieces = new Map<number, Piece>();
  /** For each offset in `masked`, the offset in `source`. */
  const origins: number[] = [];
  let masked = '';
  let copied = 0;
  const copyUpTo = (end: number): void => {
    masked += source.slice(copied, end);
    while (copied < end) origins.push(copied++);
  };
  for (const { 0: token, 1: escaped, 2: astral, index } of source.matchAll(UNICODE_SYNTAX)) {
    const anchor = FOREIGN_ANCHORS[token];
    if (anchor) throw invalidRegex(source, index, `${token} is not an anchor in JavaScript. Write ${anchor}`);
    if (!escaped && !astral) continue;
    copyUpTo(index);
    const piece = parsePiece(escaped ?? astral, source, index);
    pieces.set(masked.length, piece);
    masked += standInFor(piece);
    while (origins.length < masked.length) origins.push(index);
    copied += token.length;
  }
  copyUpTo(source.length);
  origins.push(source.length);

  const pattern = parseSyntax(masked, false);
  if (pattern.type === 'Fault') throw invalidRegex(source, origins[pattern.offset], pattern.problem);
  const restore = (node: AST.Node): void => {
    Object.assign(node, pieces.get(node.start), { start: origins[node.start] });
  };
  regexpp().visitRegExpAST(pattern, {
    onCharacterEnter: restore,
    onCharacterSetEnter: restore,
    onBackreferenceEnter: restore,
    onCharacterClassRangeLeave({ min, max }) {
      if (min.value > max.value) throw invalidRegex(source, min.start, 'the range runs backwards. Swap its ends');
    },
  });
  return pattern;
}

function parsePiece(text: string, source: string, offset: number): Piece {
  const pattern = parseSyntax(text, true);
  if (pattern.type === 'Fault') throw invalidRegex(source, offset, pattern.problem);
  return pattern.alternatives[0].elements[0] as Piece;
}

function standInFor(piece: Piece): string {
  if (piece.type === 'CharacterSet') return '\\d';
  return `\\u${Math.min(piece.value, MAX_CODE_UNIT).toString(16).padStart(4, '0')}`;
}
