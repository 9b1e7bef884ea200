import { RE2JS as Re2 } from 're2js';
import { publishedSets } from '../data/published.js';
import { type DataSet, type Path, valueAt } from '../data/set.js';
import { type Clock, mapValues, microsecondsEach, race } from '../race.js';
import { loadPagechain } from '../settings.js';
import { LESS_DATA, NATIVE, OURS, RE2JS, type Sample } from '../targets.js';

const ROUNDS = 7;
/** Not scaled: a shorter run would time code that is not compiled yet. */
const TESTS = 50_000;
const LONG_TEXT_LENGTH = 1_000_000;

interface Tester {
  test(text: string): boolean;
}

const { flights, movies, earthquakes, countries } = publishedSets;

/** Patterns as schemas and filters have them, each on a field of the published data. */
const cases: [subject: string, source: string, flags: '' | 'i' | 'u', set: DataSet, path: Path][] = [
  ['code', '^[A-Z]{3}$', '', flights, ['origin']],
  ['date', '^\\d{4}/\\d{2}/\\d{2} \\d{2}:\\d{2}$', '', flights, ['date']],
  ['URL', '^https?://[\\w.-]+(?:/[\\w.-]*)*$', '', earthquakes, ['properties', 'url']],
  ['plain word', 'Alaska', '', earthquakes, ['properties', 'place']],
  ['suffix', ', (?:CA|Nevada|Hawaii)$', '', earthquakes, ['properties', 'title']],
  ['any case', '\\b(?:love|war|night)\\b', 'i', movies, ['Title']],
  ['number', '\\d+', '', movies, ['Title']],
  ['letters', '^\\p{Lu}[\\p{L} ]+$', 'u', countries, ['translations', 'rus', 'official']],
];

function countMatches(regex: Tester, texts: string[]): number {
  let matchCount = 0;
  for (let index = 0; index < TESTS; index++) if (regex.test(texts[index % texts.length])) matchCount++;
  return matchCount;
}

export function regex(): Sample[] {
  const { compileRegex } = loadPagechain();
  const samples = cases.map(([subject, source, flags, set, path]): Sample => {
    const values = set.source(set.count).map((document) => valueAt(document, path));
    const texts = values.filter((value) => typeof value === 'string');
    const testers: Record<string, Tester> = {
      [OURS]: compileRegex(source, flags),
      [RE2JS]: Re2.compile(source, flags === 'i' ? Re2.CASE_INSENSITIVE : 0),
      [NATIVE]: new RegExp(source, flags),
    };
    const turns = mapValues(testers, (tester) => (clock: Clock) => {
      clock(() => countMatches(tester, texts));
      return texts.map((text) => tester.test(text));
    });
    return { topic: 'regex', subject, figures: microsecondsEach(race(turns, ROUNDS), TESTS) };
  });
  return [...samples, growth(compileRegex('^([a-z]+ ?)+$'))];
}

function growth(words: Tester): Sample {
  const lengths = { [OURS]: LONG_TEXT_LENGTH, [LESS_DATA]: LONG_TEXT_LENGTH / 10 };
  const turns = mapValues(lengths, (length) => {
    const text = Buffer.alloc(length, 'some words ')
      .fill('.', length - 1)
      .toString();
    return (clock: Clock) => clock(() => words.test(text));
  });
  const times = race(turns, 3 * ROUNDS);
  const figures = mapValues(lengths, (length, name) => (times[name] * 1e6) / length);
  return { topic: 'regexGrowth', subject: '1 MB', figures };
}
