import { FOLDED_WORD, inRanges, LINE_TERMINATORS, WORD } from './charset.js';

/** Stands for the character before the first and after the last. */
export const NO_CHARACTER = -1;

// The traits of a character: all that `^`, `$`, `\b` and `\B` need to know of it.
export const IS_EDGE = 1;
export const IS_LINE_TERMINATOR = 2;
export const IS_WORD = 4;
export const IS_FOLDED_WORD = 8;

export function traitsOf(codePoint: number): number {
  if (codePoint === NO_CHARACTER) return IS_EDGE;
  if (inRanges(WORD, codePoint)) return IS_WORD | IS_FOLDED_WORD;
  if (inRanges(FOLDED_WORD, codePoint)) return IS_FOLDED_WORD;
  return inRanges(LINE_TERMINATORS, codePoint) ? IS_LINE_TERMINATOR : 0;
}

/** A condition on which of the two characters around a position have one of `traits`. */
export interface Boundary {
  where: 'before' | 'after' | 'oneSide' | 'bothOrNeither';
  traits: number;
}

export function holdsBetween({ where, traits }: Boundary, traitsBefore: number, traitsAfter: number): boolean {
  const before = (traitsBefore & traits) !== 0;
  const after = (traitsAfter & traits) !== 0;
  if (where === 'before') return before;
  if (where === 'after') return after;
  return (before !== after) === (where === 'oneSide');
}
