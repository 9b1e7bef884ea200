// What text search makes of invisible characters, compatibility forms and variant letters. Ordinary indexes use none of it.
import { CharacterClass, characterClass } from './classes.js';
import { foldCase } from './fold.js';
import { rowsOf } from './rows.js';
import { SEARCH_CLASSES, SEARCH_FORMS } from './tables.js';

/** Unicode has no decomposition for a letter with a stroke, but people leave the stroke out like any accent. */
const STROKED = new Map(Object.entries({ đ: 'd', ħ: 'h', ł: 'l', ø: 'o', ŧ: 't' }));

/** The letters that people type for one another, which Unicode keeps apart. */
const VARIANTS = new Map([
  ...STROKED,
  ...Object.entries({ ı: 'i', æ: 'ae', œ: 'oe', ð: 'd' }),
  // Arabic, Persian and Urdu keyboards differ in alef, yeh, kaf and heh.
  ...variantsOf('\u0627', '\u0671'),
  ...variantsOf('\u064a', '\u0649\u06cc'),
  ...variantsOf('\u0643', '\u06a9'),
  ...variantsOf('\u0647', '\u0629\u06be\u06c1\u06c3\u06d5'),
  // Yiddish has ligatures of vav and yod.
  ...variantsOf('\u05d5\u05d5', '\u05f0'),
  ...variantsOf('\u05d5\u05d9', '\u05f1'),
  ...variantsOf('\u05d9\u05d9', '\u05f2'),
  // A Malayalam chillu is also written as a consonant, a virama and an invisible joiner.
  ...Array.from('ണനരലളക').flatMap((base, at) => variantsOf(`${base}\u0d4d`, String.fromCharCode(0x0d7a + at))),
]);
const FULL_WIDTH_OFFSET = 0xfee0;

let classes: ReadonlyMap<number, number[]> | undefined;
let forms: ReadonlyMap<number, number[]> | undefined;

/** How the characters of a text index are classed and folded. */
export interface WordRules {
  classOf(point: number): CharacterClass;
  fold(text: string): string;
}

export const WORD_RULES: WordRules = {
  classOf(point) {
    classes ??= new Map(rowsOf(SEARCH_CLASSES));
    return classes.get(point)?.[0] ?? characterClass(point);
  },
  fold: (text) => foldLetters(plainForms(text), (letter) => VARIANTS.get(letter) ?? letter),
};

/** The rules of format 2, by which its indexes are read until they are built anew. */
export const FORMAT_2_WORD_RULES: WordRules = {
  classOf: characterClass,
  fold: (text) =>
    foldLetters(text, (letter, point) =>
      point >= 0xff10 && point <= 0xff5a
        ? String.fromCharCode(point - FULL_WIDTH_OFFSET)
        : (STROKED.get(letter) ?? letter),
    ),
};

/** Drops invisible characters and replaces compatibility forms. Case and accents stay. */
export function plainForms(text: string): string {
  return text.replace(/\P{ASCII}/gu, (character) => {
    forms ??= new Map(rowsOf(SEARCH_FORMS));
    const form = forms.get(character.codePointAt(0) as number);
    return form === undefined ? character : String.fromCodePoint(...form);
  });
}

function foldLetters(text: string, replace: (letter: string, point: number) => string): string {
  let folded = '';
  for (const character of foldCase(text)) {
    const point = character.codePointAt(0) as number;
    if (characterClass(point) !== CharacterClass.Accent) folded += replace(character, point);
  }
  return folded;
}

function variantsOf(usual: string, variants: string): [string, string][] {
  return Array.from(variants, (variant) => [variant, usual]);
}
