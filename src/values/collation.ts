// The options `ignoreCase` and `collation`, which choose how one call compares strings.
import { isMembers, type Members } from '../json/value/members.js';
import { excerpt } from '../json/value/scalar.js';
import { setOwn } from '../json/value/value.js';
import { TextCache } from '../shared/text-cache.js';
import type { ErrorLocation } from './error-location.js';
import { BINARY, type Collation, compareTexts, Rank, rankOf } from './order.js';
import { foldCase } from './unicode/fold.js';

export const IGNORE_CASE: Collation = {
  kind: 'ignoreCase',
  compare: (left, right) => (left === right ? 0 : compareTexts(foldCase(left), foldCase(right))),
};

/** The values that each field of the option `collation` may have, besides `locale`. */
const SETTINGS = new Map<string, readonly unknown[]>([
  ['strength', [1, 2, 3]],
  ['numericOrdering', [true, false]],
  ['caseLevel', [true, false]],
  ['caseFirst', ['upper', 'lower', 'off']],
]);

/** MongoDB writes `de@collation=phonebook` for the language tag `de-u-co-phonebk`. */
const VARIANTS = new Map([
  ['phonebook', 'phonebk'],
  ['traditional', 'trad'],
  ['dictionary', 'dict'],
]);

/** Making an `Intl.Collator` costs more than a small query. */
const collations = new TextCache<Collation>(16);

/** Reads the two options from a call's options, which are at `place`. */
export function parseCollation({ ignoreCase, collation }: Members, place: ErrorLocation): Collation {
  if (ignoreCase !== undefined && typeof ignoreCase !== 'boolean') {
    throw place.under('ignoreCase').refuse('this must be true or false');
  }
  if (collation === undefined) return ignoreCase ? IGNORE_CASE : BINARY;
  const inner = place.under('collation');
  if (ignoreCase) throw inner.refuse('this cannot be combined with ignoreCase. Use strength: 2 to ignore case');
  if (!isMembers(collation)) throw inner.refuse("this must be an object, such as { locale: 'sv' }");
  const { locale, ...settings } = collation;
  for (const [name, value] of Object.entries(settings)) checkSetting(name, value, inner.under(name));
  if (typeof locale !== 'string') throw inner.under('locale').refuse("this must name a language, such as 'sv'");
  if (locale === 'simple') return BINARY;
  const key = JSON.stringify([locale, settings]);
  return collations.get(key) ?? collations.keep(key, localeCollation(locale, settings, inner.under('locale')));
}

function checkSetting(name: string, value: unknown, place: ErrorLocation): void {
  const allowed = SETTINGS.get(name);
  if (allowed === undefined) {
    throw place.refuse(`${excerpt(name)} is not supported. Use locale, ${[...SETTINGS.keys()].join(', ')}`);
  }
  if (value !== undefined && !allowed.includes(value)) throw place.refuse(`this must be one of ${allowed.join(', ')}`);
}

function localeCollation(locale: string, settings: Members, place: ErrorLocation): Collation {
  const { strength = 3, numericOrdering, caseLevel, caseFirst } = settings;
  const [language, variant] = locale.replaceAll('_', '-').split('@collation=');
  const tag = variant === undefined ? language : `${language}-u-co-${VARIANTS.get(variant) ?? variant}`;
  // Intl would fall back to the machine's language in silence.
  if (!isSupported(tag)) throw place.refuse(`${excerpt(locale)} is not a known language. Use a tag such as 'sv'`);
  const withoutCase = strength === 1 ? 'base' : 'accent';
  const withCase = strength === 1 ? 'case' : 'variant';
  const { compare } = new Intl.Collator(tag, {
    sensitivity: strength === 3 || caseLevel ? withCase : withoutCase,
    numeric: numericOrdering as boolean | undefined,
    caseFirst: caseFirst === 'off' ? 'false' : (caseFirst as 'upper' | 'lower' | undefined),
  });
  return { kind: 'locale', compare };
}

function isSupported(tag: string): boolean {
  try {
    return Intl.Collator.supportedLocalesOf(tag).length > 0;
  } catch {
    return false;
  }
}

/** Folds every string in a value, but no field name. The results compare under `BINARY` as under `IGNORE_CASE`. */
export function foldValue(value: unknown): unknown {
  if (typeof value === 'string') return foldCase(value);
  if (Array.isArray(value)) return value.map(foldValue);
  if (rankOf(value) !== Rank.Object) return value;
  const folded: Members = {};
  for (const [name, field] of Object.entries(value as Members)) setOwn(folded, name, foldValue(field));
  return folded;
}
