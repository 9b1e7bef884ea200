import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { parse } from '../../src/index.js';
import { readInChunks, thrownBy } from './reading.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

describe.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])('%s', (encoding) => {
  const encode = (text) => iconv.encode(text, encoding);

  test.each(['', '\ufeff'])('is detected with the mark %j', (mark) => {
    for (const value of [7, 'Ā', { 'é€': ['😀\ufeff\ufffd'] }]) {
      const bytes = encode(mark + JSON.stringify(value));
      for (const size of [1, 3, 99]) expect(readInChunks(bytes, [size])).toEqual(value);
      expect(parse(bytes, { encoding })).toEqual(value);
    }
  });

  test('gives offsets in the original bytes, and columns in characters', () => {
    const before = '\ufeff[\n"é😀",12';
    for (const size of [1, 99]) {
      const error = thrownBy(() => readInChunks(encode(`${before}x]`), [size]));
      expect(error).toMatchObject({ line: 2, column: 9, offset: encode(before).length });
    }
  });

  test('refuses a character that is cut short', () => {
    expect(() => parse(encode('1 é').subarray(0, -1))).toThrow('encoding option');
  });

  test('calls a lone mark empty', () => {
    expect(() => parse(encode('\ufeff'))).toThrow('empty');
  });

  test('lets a mark overrule the encoding option', () => {
    expect(parse(encode('\ufeff"é"'), { encoding: 'windows-1252' })).toBe('é');
  });
});

test("reads PowerShell's UTF-16", () => {
  expect(parse(hex('FF FE 7B 00 7D 00 0D 00 0A 00'))).toEqual({});
});

test.each(['E9', '80', 'C0 AF', 'ED A0 80', 'F4 90 80 80', 'EF BF', 'FF'])('refuses %s as UTF-8', (bad) => {
  for (const size of [1, 99]) {
    const error = thrownBy(() => readInChunks(hex(`22 C3 A9 ${bad} 22`), [size]));
    expect(error).toMatchObject({ code: 'INVALID_JSON', offset: 3, column: 3 });
    expect(error.message).toContain('encoding option');
  }
});

test('refuses UTF-32 beyond Unicode', () => {
  expect(thrownBy(() => parse(hex('00000022 00110000 00000022'))).offset).toBe(4);
});

test('reads 0x80 to 0x9F of windows-1252 as its own characters', () => {
  expect(parse(hex('22 80 93 94 E9 22'), { encoding: 'windows-1252' })).toBe('€“”é');
});

test('refuses a byte that the code page leaves undefined', () => {
  const error = thrownBy(() => parse(hex('22 80 81 22'), { encoding: 'windows-1252' }));
  expect(error).toMatchObject({ code: 'INVALID_JSON', offset: 2 });
});

test('reads a multi-byte code page whose second bytes look like backslashes', () => {
  const options = { encoding: 'shift_jis' };
  expect(readInChunks(iconv.encode('"表ソ"', 'shift_jis'), [1], options)).toBe('表ソ');
  expect(thrownBy(() => parse(iconv.encode('"表ソ"?', 'shift_jis'), options)).offset).toBe(6);
});

test("tells GB18030's code for U+FFFD from bytes that mean nothing", () => {
  const options = { encoding: 'gb18030' };
  for (const size of [1, 99]) {
    expect(readInChunks(hex('22 8431A437 9439FC36 22'), [size], options)).toBe('\ufffd😀');
    expect(thrownBy(() => readInChunks(hex('22 8431A437 FF 22'), [size], options)).offset).toBe(5);
  }
  expect(thrownBy(() => parse(hex('31 20 8431'), options)).message).toContain('gb18030');
});

test.each(['gb18030', 'big5'])('loses nothing where a chunk of %s ends inside a surrogate pair', (encoding) => {
  const bytes = iconv.encode('["𠕇",12345]', encoding);
  for (let size = 1; size < bytes.length; size++) {
    expect(readInChunks(bytes, [size], { encoding })).toEqual(['𠕇', 12345]);
  }
});
