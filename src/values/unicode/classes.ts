// What splitting text into words needs to know of a character, from our own tables and not from Node's ICU.
import { rowsOf } from './rows.js';
import { CLASS_STARTS } from './tables.js';

const CODE_POINT_COUNT = 0x110000;

export enum CharacterClass {
  /** Space, punctuation, a symbol, or unassigned. */
  Other = 0,
  /** A letter or a digit. */
  Word = 1,
  /** A letter of a script that puts no spaces between words, such as Han, kana or Thai. */
  Unspaced = 2,
  /** A combining mark that is part of a word's spelling, such as an Indic vowel sign. */
  Mark = 3,
  /** A combining mark that people often leave out. Dropping these from the result of `foldCase` strips accents. */
  Accent = 4,
}

let classes: Uint8Array | undefined;

export function characterClass(point: number): CharacterClass {
  classes ??= decodeClasses();
  return classes[point];
}

function decodeClasses(): Uint8Array {
  const decoded = new Uint8Array(CODE_POINT_COUNT);
  rowsOf(CLASS_STARTS).forEach(([start, [id]], index, rows) => {
    if (id !== CharacterClass.Other) decoded.fill(id, start, rows[index + 1][0]);
  });
  return decoded;
}
