import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compilePattern, compileRegex } from '../../src/regex/regex.js';

const characters = [...'aabbAkKsS1_- \néÉſ\u212aßẞσςΣıİ\u2028😀😎𐐀𐐨', '\ud83d', '\ude00'];
const escapes = String.raw`. \d \D \w \W \s \S \n \x61 \u0062 \cJ \0 \. \ud83d \ude00 \ud83d\ude00 \u{1f600} \p{Lu} \P{Ll}`;
const atoms = [...characters, ...escapes.split(' ')];
const looseForms = String.raw`\- \_ { } ] a{,2} \e \c \8 \01 \x6 \u12 [\w-a] [\c_] (?=a)* (?!b){2}`.split(' ');
const quantifiers = ['?', '*', '+', '{0}', '{2}', '{2,}', '{0,2}', '{1,3}', '??', '*?', '+?', '{1,2}?'];

function patterns(leaves) {
  const member = fc.constantFrom(...leaves, 'a-z', 'A-Z', 'J-k', '\\b', 'à-ÿ');
  const characterClass = fc
    .tuple(fc.constantFrom('', '^'), fc.array(member, { maxLength: 3 }))
    .map(([negate, members]) => `[${negate}${members.join('')}]`);
  return fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'b', '.'),
      fc.constantFrom(...leaves),
      characterClass,
      tie('group'),
    ),
    group: fc.tuple(fc.constantFrom('(', '(?:'), tie('choice')).map(([open, body]) => `${open}${body})`),
    lookaround: fc
      .tuple(fc.constantFrom('=', '!', '<=', '<!'), tie('choice'))
      .map(([kind, body]) => `(?${kind}${body})`),
    term: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('^', '$', '\\b', '\\B', 'a', 'b'),
      tie('atom'),
      fc.tuple(tie('atom'), fc.constantFrom(...quantifiers)).map((parts) => parts.join('')),
      tie('lookaround'),
    ),
    sequence: fc.array(tie('term'), { minLength: 1, maxLength: 4 }).map((terms) => terms.join('')),
    choice: fc.oneof(
      { arbitrary: tie('sequence'), weight: 8 },
      { arbitrary: fc.tuple(tie('sequence'), tie('sequence')).map((options) => options.join('|')), weight: 3 },
      { arbitrary: tie('sequence').map((option) => `${option}|`), weight: 1 },
    ),
  })).choice;
}

function texts(alphabet) {
  const unit = fc.oneof(fc.constantFrom('a', 'b'), fc.constantFrom(...alphabet));
  return fc.array(fc.string({ unit, maxLength: 8 }), { minLength: 12, maxLength: 12 });
}

/** Tries each start by itself: under `u`, V8 also tries the middle of a surrogate pair, which the standard does not. */
function oracle(source, flags) {
  let sticky: RegExp;
  try {
    sticky = new RegExp(source, `${flags.replace('y', '')}y`);
  } catch {
    return undefined;
  }
  return (text) => {
    for (let index = 0; index <= (flags.includes('y') ? 0 : text.length); index++) {
      if (sticky.unicode && text.codePointAt(index - 1) > 0xffff) continue;
      sticky.lastIndex = index;
      if (sticky.test(text)) return true;
    }
    return false;
  };
}

function expectAgreement(compile, expected, samples) {
  if (!expected) return expect(compile).toThrow(expect.objectContaining({ code: 'INVALID_REGEX' }));
  const regex = compile();
  expect(samples.map((text) => regex.test(text))).toEqual(samples.map(expected));
}

const runs = { seed: 5, numRuns: Number(process.env.REGEX_RUNS ?? 3000) };
const flagSets = fc.subarray([...'imsuy']).map((flags) => flags.join(''));

describe('generated patterns', () => {
  it('match what RegExp matches, under every set of flags', () => {
    const property = fc.property(patterns(atoms), flagSets, texts(characters), (source, flags, samples) => {
      expectAgreement(() => compileRegex(source, flags), oracle(source, flags), samples);
    });
    fc.assert(property, runs);
  });

  it('are accepted and refused as RegExp does, in loose syntax too', () => {
    const samples = texts([...'-_{}],2ec8x6u1\\\x01\x1f']);
    const property = fc.property(patterns(looseForms), fc.constantFrom('', 'u'), samples, (source, flags, samples) => {
      expectAgreement(() => compileRegex(source, flags), oracle(source, flags), samples);
      expectAgreement(() => compilePattern(source), oracle(source, ''), samples);
    });
    fc.assert(property, runs);
  });

  it('keep their Unicode meaning in a schema when they hold a needless escape', () => {
    const property = fc.property(patterns(atoms), texts(characters), (source, samples) => {
      const expected = oracle(source, 'u');
      fc.pre(expected !== undefined);
      expectAgreement(() => compilePattern(`${source}\\_{0}`), expected, samples);
    });
    fc.assert(property, runs);
  });
});

describe('every character', () => {
  const plane = Array.from({ length: 0x10000 }, (_, unit) => String.fromCharCode(unit));

  it.each(['\\s', '\\S', '\\w', '\\W', '\\d', '.', '\\b', '[^\\W]', '\\p{L}'])(
    'is classed by %s as RegExp does',
    (source) => {
      for (const flags of ['', 'iu']) {
        const regex = compileRegex(source, flags);
        const native = new RegExp(source, flags);
        expect(plane.filter((text) => regex.test(text) !== native.test(text))).toEqual([]);
      }
    },
  );

  it.each(['i', 'iu'])('that has no case folds to none that has, under %s', (flags) => {
    const cased = plane.filter((text) => text.toLowerCase() !== text || text.toUpperCase() !== text);
    const source = `[${cased.join('')}]`;
    const regex = compileRegex(source, flags);
    const native = new RegExp(source, flags);
    expect(plane.filter((text) => regex.test(text) !== native.test(text))).toEqual([]);
  });
});
