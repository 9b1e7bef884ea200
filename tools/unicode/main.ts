// Writes the tables in src/values/unicode from the Unicode data of the Node.js that runs it.
// Index keys are made from these tables, so they change only together with UNICODE_VERSION.
import { writeFileSync } from 'node:fs';

const UNICODE_VERSION = '17.0';
const RADIX = 36;

const HANGUL_SYLLABLE = /[\uac00-\ud7a3]/;
const CHEROKEE = /\p{Script=Cherokee}/u;
const DOTLESS_I = '\u0131';

/** The ids are those of `CharacterClass`. The first pattern that matches decides. */
const CLASSES: readonly (readonly [id: number, pattern: RegExp])[] = [
  // Vowel signs of Indic scripts and the voicing marks of kana distinguish words, so they are not accents.
  [4, /(?![\u3099\u309a])(?=\p{Mn})[\p{sc=Inherited}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Cyrillic}]/u],
  [3, /\p{M}/u],
  [2, /(?=[\p{L}\p{Nl}])[\p{sc=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u],
  [1, /[\p{L}\p{N}]/u],
];

/** UAX #29 looks through format characters, but for the zero-width space. A tatweel only stretches a word. */
const INVISIBLE = /(?![\u200b\p{Cn}])[\p{Cf}\p{Default_Ignorable_Code_Point}\u0640\u07fa]/u;
/** These count as letters, but people type an apostrophe for them. */
const APOSTROPHE = /[\u02b9-\u02bf\ua78b\ua78c]/;
const DIGIT = /\p{Nd}/u;

const characters = Array.from({ length: 0x110000 }, (_, point) => String.fromCodePoint(point));
const pointOf = (character: string): number => character.codePointAt(0) as number;
const decompose = (text: string): string => text.normalize('NFD');

/** JavaScript has no case folding. It is the lower case of the upper case, with two exceptions. */
function fold(character: string): string {
  if (character === DOTLESS_I) return character;
  if (CHEROKEE.test(character)) return character.toUpperCase();
  return Array.from(character.toLowerCase().toUpperCase(), (each) => each.toLowerCase()).join('');
}

/** Whether normalization swaps two characters, which it does if the first has the higher combining class. */
function isSwapped(first: string, second: string): boolean {
  return decompose(first + second) !== first + second;
}

/** JavaScript does not tell combining classes either, but only their order matters, and normalization shows that. */
function combiningRanks(): Map<string, number> {
  const [lowest, highest] = ['\u0334', '\u0345'];
  const marks = characters
    .filter((each) => decompose(each) === each && (isSwapped(each, lowest) || isSwapped(highest, each)))
    .sort((left, right) => Number(isSwapped(left, right)) - Number(isSwapped(right, left)));
  let rank = 1;
  return new Map(marks.map((mark, index) => [mark, index > 0 && isSwapped(mark, marks[index - 1]) ? ++rank : rank]));
}

/** A row is the distance from the code point of the row before, and then the row's values. */
function table(name: string, comment: string, valuesOf: (character: string) => number[] | undefined): string {
  const rows: string[] = [];
  let previous = 0;
  characters.forEach((character, point) => {
    const values = valuesOf(character);
    if (values === undefined) return;
    rows.push([point - previous, ...values].map((number) => number.toString(RADIX)).join(','));
    previous = point;
  });
  return `\n/** ${comment} */\nexport const ${name}: string =\n  '${rows.join(' ')}';\n`;
}

function mapping(from: string, to: string): number[] | undefined {
  return from === to ? undefined : Array.from(to, pointOf);
}

function classOf(character: string | undefined): number {
  return CLASSES.find(([, pattern]) => pattern.test(character ?? ''))?.[0] ?? 0;
}

/** What a character stands for in a word of a text index. */
function searchForm(character: string): string {
  if (INVISIBLE.test(character)) return '';
  if (DIGIT.test(character)) {
    // Unicode encodes the digits of each script in one run from 0 to 9.
    let first = pointOf(character);
    while (DIGIT.test(characters[first - 1])) first--;
    return String((pointOf(character) - first) % 10);
  }
  const parts = Array.from(character.normalize('NFKD'));
  if (parts.join('') === decompose(character)) return character;
  const kept = parts.filter((part) => classOf(part) !== 0 && !APOSTROPHE.test(part) && !INVISIBLE.test(part));
  if (/\p{L}/u.test(character)) return kept.join('');
  // Otherwise ½ would read as 12, and ™ would join the word before it.
  return kept.length === parts.length && (classOf(character) !== 0 || parts.length === 1) ? kept.join('') : character;
}

function searchClassOf(character: string): number {
  if (APOSTROPHE.test(character)) return 0;
  const form = searchForm(character);
  if (form === '') return 4;
  const id = classOf(Array.from(form)[0]);
  // The Thai and Lao vowel am decomposes into a mark and a letter, but stays a letter.
  return id === 3 && form.length > 1 ? classOf(character) : id;
}

if (process.versions.unicode !== UNICODE_VERSION) {
  throw new Error(`This Node.js has Unicode ${process.versions.unicode}. Run one with ${UNICODE_VERSION}.`);
}
const ranks = combiningRanks();
const source = [
  '// Generated by tools/unicode from the Unicode Character Database, © Unicode, Inc., under the Unicode License v3.\n',
  `\nexport const UNICODE_VERSION: string = '${UNICODE_VERSION}';\n`,
  table('DECOMPOSITIONS', 'The full canonical decomposition of each character but the Hangul syllables.', (each) =>
    HANGUL_SYLLABLE.test(each) ? undefined : mapping(each, decompose(each)),
  ),
  table('CASE_FOLDS', 'The full case folding, decomposed, of each character that has no decomposition.', (each) =>
    decompose(each) === each ? mapping(each, decompose(fold(each))) : undefined,
  ),
  table('COMBINING_RANKS', 'For each combining mark, the rank of its canonical combining class, from 1 on.', (each) =>
    ranks.has(each) ? [ranks.get(each) as number] : undefined,
  ),
  table('CLASS_STARTS', 'The `CharacterClass` of each character whose class differs from the one before.', (each) =>
    classOf(each) === classOf(characters[pointOf(each) - 1]) ? undefined : [classOf(each)],
  ),
  table('SEARCH_FORMS', 'What text search reads in the place of a character, which may be nothing.', (each) =>
    mapping(each, searchForm(each)),
  ),
  table('SEARCH_CLASSES', 'The `CharacterClass` of each character that text search classes otherwise.', (each) =>
    searchClassOf(each) === classOf(each) ? undefined : [searchClassOf(each)],
  ),
];
writeFileSync(new URL('../../src/values/unicode/tables.ts', import.meta.url), source.join(''));
