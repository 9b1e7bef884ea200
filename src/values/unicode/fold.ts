// Unicode's canonical caseless matching: NFD(caseFold(NFD(text))). Index keys are made from the result, so it comes
// from our own tables and not from Node's ICU. The tables are decoded when the first text outside ASCII is folded.
import { rowsOf } from './rows.js';
import { CASE_FOLDS, COMBINING_RANKS, DECOMPOSITIONS } from './tables.js';

const NON_ASCII = /[^\0-\x7f]/;
/** `String.fromCodePoint` takes its code points on the stack. */
const MAX_ARGUMENTS = 4096;

/** Hangul syllables decompose by arithmetic (The Unicode Standard, section 3.12). */
enum Hangul {
  FirstSyllable = 0xac00,
  LastSyllable = 0xd7a3,
  FirstLead = 0x1100,
  FirstVowel = 0x1161,
  BeforeFirstTail = 0x11a7,
  VowelCount = 21,
  TailCount = 28,
}

interface Tables {
  readonly decompositions: ReadonlyMap<number, readonly number[]>;
  readonly caseFolds: ReadonlyMap<number, readonly number[]>;
  readonly combiningRanks: ReadonlyMap<number, number>;
}

let tables: Tables | undefined;

/** Two texts have the same result if they differ only in case, or in how their accents are encoded. */
export function foldCase(text: string): string {
  if (!NON_ASCII.test(text)) return text.toLowerCase();
  tables ??= {
    decompositions: new Map(rowsOf(DECOMPOSITIONS)),
    caseFolds: new Map(rowsOf(CASE_FOLDS)),
    combiningRanks: new Map(rowsOf(COMBINING_RANKS).map(([point, [rank]]) => [point, rank])),
  };
  // No folding adds a combining mark, so the marks need not be ordered a second time.
  const folded: number[] = [];
  for (const point of decompose(text, tables)) append(folded, point, tables.caseFolds);
  let result = '';
  for (let start = 0; start < folded.length; start += MAX_ARGUMENTS) {
    result += String.fromCodePoint(...folded.slice(start, start + MAX_ARGUMENTS));
  }
  return result;
}

function append(points: number[], point: number, mappings: Tables['caseFolds']): void {
  const mapped = mappings.get(point);
  if (mapped === undefined) points.push(point);
  else for (const each of mapped) points.push(each);
}

function decompose(text: string, { decompositions, combiningRanks }: Tables): number[] {
  const points: number[] = [];
  for (let index = 0; index < text.length; index++) {
    const point = text.codePointAt(index) as number;
    if (point > 0xffff) index++;
    if (point >= Hangul.FirstSyllable && point <= Hangul.LastSyllable) appendSyllable(points, point);
    else append(points, point, decompositions);
  }
  orderMarks(points, combiningRanks);
  return points;
}

function appendSyllable(points: number[], syllable: number): void {
  const tail = (syllable - Hangul.FirstSyllable) % Hangul.TailCount;
  const pair = (syllable - Hangul.FirstSyllable - tail) / Hangul.TailCount;
  points.push(Hangul.FirstLead + Math.floor(pair / Hangul.VowelCount), Hangul.FirstVowel + (pair % Hangul.VowelCount));
  if (tail > 0) points.push(Hangul.BeforeFirstTail + tail);
}

/** Sorts each run of combining marks by class. Marks of one class keep their order. */
function orderMarks(points: number[], ranks: Tables['combiningRanks']): void {
  for (let start = 0, end = 0; start < points.length; start = ++end) {
    while (end < points.length && ranks.has(points[end])) end++;
    if (end - start < 2) continue;
    const marks = points.slice(start, end).sort((left, right) => Number(ranks.get(left)) - Number(ranks.get(right)));
    for (const [index, mark] of marks.entries()) points[start + index] = mark;
  }
}
