import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CharacterClass, characterClass } from '../../src/values/unicode/classes.js';
import { foldCase } from '../../src/values/unicode/fold.js';
import { CASE_FOLDS, COMBINING_RANKS, DECOMPOSITIONS, UNICODE_VERSION } from '../../src/values/unicode/tables.js';

test.each([
  ['Ada@X.org', 'ada@x.org'],
  ['CAF\u00c9', 'cafe\u0301'],
  ['ΟΔΟΣ', 'οδοσ'],
  ['οδος', 'οδοσ'],
  ['Straße STRAẞE', 'strasse strasse'],
  ['\ufb03', 'ffi'],
  ['\u212b\u212a', 'a\u030ak'],
  ['İıI', 'i\u0307ıi'],
  ['\u1fb7', 'α\u0342ι'],
  ['α\u0345\u0301', 'α\u0301ι'],
  ['q\u0307\u0323', 'q\u0323\u0307'],
  ['한', '\u1112\u1161\u11ab'],
  ['\uab70', '\u13a0'],
  ['\u{10400}\ud800', '\u{10428}\ud800'],
])('%s folds to %s', (text, folded) => {
  expect(foldCase(text)).toBe(folded);
});

test('the result is in NFD, folds to itself, and is the same for each encoding of the accents', () => {
  const unit = fc.constantFrom(...'aZßẞİǅΐᾷῼΣςÅệṩŉ가힣ｶが\u0301\u0323\u0334\u0345\u05b0\u0f73\u{1d15e}');
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      const folded = foldCase(text);
      expect([folded.normalize('NFD'), foldCase(folded), foldCase(text.normalize('NFC'))]).toEqual(
        Array(3).fill(folded),
      );
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('a long run of marks is folded whole', () => {
  expect(foldCase(`A${'\u0301\u0323'.repeat(100_000)}`)).toBe(
    `a${'\u0323'.repeat(100_000)}${'\u0301'.repeat(100_000)}`,
  );
});

test('the tables that index keys are made from change only with the Unicode version', () => {
  const hash = createHash('sha256').update([DECOMPOSITIONS, CASE_FOLDS, COMBINING_RANKS].join()).digest('hex');
  expect([UNICODE_VERSION, hash.slice(0, 16)]).toEqual(['17.0', '7c65719dfe56dfb7']);
});

test('characters have classes', () => {
  const { Other, Word, Unspaced, Mark, Accent } = CharacterClass;
  const classes = Array.from(' a7Ж東ー\u093f\u3099\u0301\u064e😀\u{10ffff}', (each) =>
    characterClass(each.codePointAt(0) ?? 0),
  );
  expect(classes).toEqual([Other, Word, Word, Word, Unspaced, Unspaced, Mark, Mark, Accent, Accent, Other, Other]);
});
