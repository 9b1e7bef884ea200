import { describe, expect, it } from 'vitest';
import { compileSchema } from '../../src/index.js';
import { errorOf, verdict } from './verdict.js';

describe('formats', () => {
  // biome-ignore format: one format a line.
  it.each([
    ['date', ['2024-02-29', '0000-02-29'], ['2023-02-29', '2024-13-01', '2024-1-01', '2024-01-01\n']],
    ['time', ['08:30:06.28Z', '15:59:60-08:00'], ['08:30:06', '24:00:00Z', '22:59:60Z']],
    ['date-time', ['1985-04-12t23:20:50.52z', new Date(0)], ['1985-04-12 23:20:50Z', '1985-04-31T23:20:50Z']],
    ['duration', ['P4DT12H30M5S', 'P2W', 'PT0S'], ['P', 'PT', 'P1D2H', 'P1Y2W']],
    ['email', ['jo.e+x@example.com', '"a b"@[127.0.0.1]'], ['jo..e@example.com', '@example.com', 'a@b=c']],
    ['hostname', ['a-1.example.com', 'x'], ['-a.com', 'a_b', '', 'a'.repeat(64), `${'a.'.repeat(130)}a`]],
    ['ipv4', ['192.0.2.255'], ['192.0.2.256', '192.0.2', '192.0.02.1']],
    ['ipv6', ['::', '::1', '1::', '1:2:3:4:5:6:7:8', '::ffff:192.0.2.1'], ['1::2::3', '1:2:3:4:5:6:7', '12345::', '1:2:3:4::5:6:7:8']],
    ['uri', ['https://u:p@[::1]:80/a%20b?q#f', 'urn:isbn:1', 'mailto:a@b.c'], ['/a', 'http://a b', 'http://a/%zz', 'http://é.fr']],
    ['uri-reference', ['', '../a?b', '//host', '#f'], ['\\a', '1a:b', '#a#b']],
    ['iri', ['http://é.fr/😀'], ['é']],
    ['iri-reference', ['é'], ['é é']],
    ['uri-template', ['/a/{b}{?c,d:3}'], ['/a/{b']],
    ['uuid', ['2EB8AA08-aa98-11ea-b4aa-73b441d16380'], ['2eb8aa08aa9811eab4aa73b441d16380']],
    ['json-pointer', ['', '/a~0/'], ['a', '/~2']],
    ['relative-json-pointer', ['0#', '1/a'], ['/a', '01']],
    ['regex', ['^(a)\\1$'], ['(']],
  ])('checks %s when it is named', (format, valid, invalid) => {
    const compiled = compileSchema({ format }, { formats: [format] });
    expect([1, ...valid].filter((value) => !verdict(compiled, value))).toEqual([]);
    expect(invalid.filter((value) => verdict(compiled, value))).toEqual([]);
    expect(invalid.every(compileSchema({ format }).isValid)).toBe(true);
  });

  it.each([(text) => text.startsWith('a'), /^A/gi, '^a'])('takes a check of your own: %s', (own) => {
    const compiled = compileSchema({ format: 'own' }, { formats: { own } });
    expect(['ab', 'ab', 'b'].map((text) => verdict(compiled, text))).toEqual([true, true, false]);
  });

  it('switches built-in checks with true and false', () => {
    const accepts = (date) => compileSchema({ format: 'date' }, { formats: { date } }).isValid('x');
    expect([accepts(true), accepts(false)]).toEqual([false, true]);
  });

  it('refuses a built-in name that does not exist', () => {
    expect(errorOf(() => compileSchema({}, { formats: ['toString'] }))).toMatchObject({
      code: 'INVALID_SCHEMA',
      message: expect.stringContaining('date-time'),
    });
  });
});
