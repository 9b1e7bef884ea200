import { lazyModule } from '../../../storage/platform/index.js';
import { plainForms } from '../../values/unicode/search-forms.js';
import type { TextLanguage } from '../types.js';

/** Stems are stored, so package.json names exactly this version. An index from another one is built anew. */
export const STEMMER_VERSION: string = '@orama/stemmers 3.1.18';

export type Stemmer = (word: string) => string;

/** Each name is written out, so that a bundler finds the module. */
const MODULES: Record<TextLanguage, () => { stemmer: Stemmer }> = {
  ar: lazyModule(() => require('@orama/stemmers/arabic')),
  da: lazyModule(() => require('@orama/stemmers/danish')),
  de: lazyModule(() => require('@orama/stemmers/german')),
  el: lazyModule(() => require('@orama/stemmers/greek')),
  en: lazyModule(() => require('@orama/stemmers/english')),
  es: lazyModule(() => require('@orama/stemmers/spanish')),
  fi: lazyModule(() => require('@orama/stemmers/finnish')),
  fr: lazyModule(() => require('@orama/stemmers/french')),
  ga: lazyModule(() => require('@orama/stemmers/irish')),
  hi: lazyModule(() => require('@orama/stemmers/indian')),
  hu: lazyModule(() => require('@orama/stemmers/hungarian')),
  hy: lazyModule(() => require('@orama/stemmers/armenian')),
  id: lazyModule(() => require('@orama/stemmers/indonesian')),
  it: lazyModule(() => require('@orama/stemmers/italian')),
  lt: lazyModule(() => require('@orama/stemmers/lithuanian')),
  ne: lazyModule(() => require('@orama/stemmers/nepali')),
  nl: lazyModule(() => require('@orama/stemmers/dutch')),
  no: lazyModule(() => require('@orama/stemmers/norwegian')),
  pt: lazyModule(() => require('@orama/stemmers/portuguese')),
  ro: lazyModule(() => require('@orama/stemmers/romanian')),
  ru: lazyModule(() => require('@orama/stemmers/russian')),
  sr: lazyModule(() => require('@orama/stemmers/serbian')),
  sv: lazyModule(() => require('@orama/stemmers/swedish')),
  ta: lazyModule(() => require('@orama/stemmers/tamil')),
  tr: lazyModule(() => require('@orama/stemmers/turkish')),
};

export const LANGUAGES = Object.keys(MODULES) as TextLanguage[];

/** The stemmer takes a word as it was written. Its rules need the accents, so those are dropped only from the stem. */
export function stemmerOf(language: TextLanguage): Stemmer {
  const { stemmer } = MODULES[language]();
  return (word) => {
    const composed = plainForms(word).normalize('NFC');
    return stemmer((language === 'tr' ? composed.replaceAll('I', 'ı').replaceAll('İ', 'i') : composed).toLowerCase());
  };
}
