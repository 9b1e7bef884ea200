import { describe, expect, it } from 'vitest';
import { compilePattern, compileRegex } from '../../src/regex/regex.js';

function refusal(compile) {
  try {
    compile();
  } catch (error) {
    return error;
  }
  throw new Error('The pattern was accepted');
}

function randomText(length, alphabet) {
  let seed = 1;
  return Array.from({ length }, () => {
    seed = (seed * 48271) % 0x7fffffff;
    return alphabet[seed % alphabet.length];
  }).join('');
}

describe('a regex', () => {
  it.each([
    ['^\\w\\d{2}$', '', ['k42'], ['kxx', 'é42']],
    ['^(?!x-)', '', ['qty'], ['x-note']],
    ['^(?<year>\\d{4})-(?<month>\\d\\d)$', '', ['2024-05'], ['2024-5', '2024-05\n']],
    ['^(?=.*\\d)(?=.*[a-z]).{8,}$', '', ['password1'], ['password', 'pass1']],
    ['(?<=(?<!b)a(?=c))c', '', ['ac', 'bacac'], ['bac', 'c']],
    ['^(?:a*)*(?:)+(|b)*$', '', ['', 'aab'], ['ba']],
    ['^k$', 'i', ['K'], ['\u212a']],
    ['^k$', 'iu', ['K', '\u212a'], ['x']],
    ['\\b', 'iu', ['ſ'], ['é']],
    ['^.$', '', ['\ud83d'], ['😀', '\n']],
    ['^.$', 'su', ['😀', '\n'], ['ab']],
    ['\\ude00', 'u', ['a\ude00'], ['😀']],
    ['^b$', 'm', ['a\nb\rc', 'a\u2028b'], ['ab']],
    ['b', 'y', ['ba'], ['ab']],
    ['a(?i:b(?-i:c))d', '', ['aBcd'], ['ABcd', 'aBCd', 'aBcD']],
    ['(?s-m:^.)', 'm', ['\n'], ['']],
    ['', '', ['', 'a'], []],
    ['x'.repeat(70), '', ['x'.repeat(71)], ['x'.repeat(69)]],
  ])('/%s/%s tells its matches from the rest', (source, flags, matches, others) => {
    const regex = compileRegex(source, flags);
    expect([...matches, ...others].filter((text) => regex.test(text))).toEqual(matches);
  });

  it('keeps no position between calls', () => {
    const regex = compileRegex('a', 'ygd');
    expect([regex.test('a'), regex.test('a'), regex.source, regex.flags]).toEqual([true, true, 'a', 'dgy']);
  });

  it('refuses arguments that are not strings', () => {
    expect(() => compileRegex(/a/)).toThrow(TypeError);
    expect(() => compileRegex('a', 1)).toThrow(TypeError);
    expect(() => compileRegex('1').test(1)).toThrow(TypeError);
  });

  it.each([
    ['(a)b\\1', '', 4, 'linear time'],
    ['(?<x>a)\\k<x>', '', 7, 'linear time'],
    ['ab(', '', 3, 'Unterminated group'],
    ['a\\-', 'u', 2, 'Invalid escape'],
    ['(?<x>a)|(?<\\u0078>b)', '', 8, 'Rename'],
    ['a', 'v', undefined, 'Use "u"'],
    ['a', 'x', undefined, 'not supported'],
    ['a', 'ii', undefined, 'twice'],
  ])('/%s/%s is refused with its place and reason', (source, flags, offset, reason) => {
    const error = refusal(() => compileRegex(source, flags));
    expect([error.code, error.offset]).toEqual(['INVALID_REGEX', offset]);
    expect(error.message).toContain(reason);
  });
});

describe('a schema pattern', () => {
  it.each([
    ['^[A-Z]{2}\\-\\d$', ['QX-7'], ['QX7']],
    ['^\\p{Lu}\\_.$', ['É_😀'], ['é_a', 'p{Lu}_a']],
    ['^[\\p{L}-.]+$', ['é-.'], ['1']],
    ['^[😀-😎\\u{1f680}]{2}\\:$', ['😃🚀:'], ['😃:', '🙂🙂:']],
    ['^{\\w+}$', ['{id}'], ['id']],
    ['^\\\\p\\@$', ['\\p@'], ['p@']],
  ])('%s may use loose syntax and still counts code points', (source, matches, others) => {
    const regex = compilePattern(source);
    expect([...matches, ...others].filter((text) => regex.test(text))).toEqual(matches);
  });

  it.each([
    ['\\-\\p{Nope}', 2],
    ['\\pL', 0],
    ['^a\\z', 2],
    ['\\-[😎-😀]', 3],
    ['\\p{Letter}\\-(a)\\1', 15],
    ['😀\\-)', 4],
  ])('%s is refused at its place', (source, offset) => {
    expect(refusal(() => compilePattern(source))).toMatchObject({ code: 'INVALID_REGEX', offset });
  });
});

// A backtracking or quadratic engine would not finish these.
describe('on long text', () => {
  const megabyte = 'a'.repeat(1 << 20);

  it('turns down a sentence that makes RegExp hang', () => {
    const regex = compileRegex('^([a-z]+ ?)+$');
    expect(regex.test(`${'some words '.repeat(6)}end.`)).toBe(false);
    expect(regex.test(`${megabyte}.`)).toBe(false);
    expect(regex.test(megabyte)).toBe(true);
  });

  it.each(['(?=a*b)', '(?<=^a*c)', '(?=(?=a*b)a*)', '(a|aa)+b', 'a*a*a*[bc]'])(
    '%s reads it a few times only',
    (source) => {
      expect(compileRegex(source).test(megabyte)).toBe(false);
      expect(compileRegex(source).test(`${megabyte}${source.includes('<') ? 'c' : 'b'}`)).toBe(true);
    },
  );

  it.each(['a[ab]{16}c', '(?<=a[ab]{16})c'])('%s stays right when its states outgrow the cache', (source) => {
    const regex = compileRegex(source);
    const noise = `cc${randomText(60_000, 'ab')}`;
    expect(regex.test(`${noise}a${'b'.repeat(16)}c`)).toBe(true);
    expect(regex.test(`${noise}b${'a'.repeat(16)}c`)).toBe(false);
  });

  it('stays right when its characters outgrow the cache', () => {
    const text = Array.from({ length: 200_000 }, (_, index) => String.fromCodePoint(0x10000 + index)).join('');
    const regex = compileRegex('^(?:..)*$', 'u');
    expect([regex.test(text), regex.test(`${text}a`)]).toEqual([true, false]);
  });
});

describe('the size of a pattern', () => {
  const nested = (open, close, depth) => `${open.repeat(depth)}a${close.repeat(depth)}`;

  it.each([
    ['nested counts', '((a{1000}){1000}){1000}'],
    ['one huge count', `a{1,${'9'.repeat(30)}}`],
    ['counts in a lookahead', '(?=(a{1000}){1000})'],
    ['doubling at every level', nested('(', '){2}', 900)],
    ['deep nesting', nested('(', ')', 1001)],
    ['unclosed nesting', '('.repeat(100_000)],
    ['great length', 'a'.repeat(5_000_000)],
    ['thousands of lookarounds', '(?=a)'.repeat(5000)],
  ])('is refused for %s', (_, source) => {
    expect(refusal(() => compileRegex(source)).code).toBe('LIMIT');
    expect(refusal(() => compilePattern(`\\-${source}`)).code).toBe('LIMIT');
  });

  it.each([
    ['(', ')'],
    ['(?:b|', ')+'],
    ['(?=', ')'],
    ['(?<!(?!', '))'],
  ])('may nest %s…%s a thousand deep', (open, close) => {
    const source = nested(open, close, 1000 / (open.split('(').length - 1));
    for (const regex of [compileRegex(source), compilePattern(`${source}\\_?`)]) {
      expect([regex.test('cca'), regex.test('ccc')]).toEqual([true, false]);
    }
  });

  it('allows the length limits that real schemas write as patterns', () => {
    const regex = compilePattern('^[\\s\\S]{1,65535}$');
    expect([regex.test('a'.repeat(65_535)), regex.test('a'.repeat(65_536))]).toEqual([true, false]);
  });

  it('does not count what is repeated but empty', () => {
    expect(compileRegex('^(?:){1000000000}(a{1000000}){0}$').test('')).toBe(true);
  });
});
