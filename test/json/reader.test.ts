import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { JsonReader, PagechainError, parse, ValueBuilder } from '../../src/index.js';
import { readInChunks, recorder, thrownBy } from './reading.js';

const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 5 });
const texts = fc
  .tuple(fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 }), fc.constantFrom(0, 1, '\t'))
  .map(([value, indent]) => JSON.stringify(value, null, indent));
const ROUNDING = { bigIntegers: 'number' };

function outcome(read) {
  try {
    return { value: read() };
  } catch (error) {
    if (error instanceof SyntaxError) return { error: 'refused' };
    expect(error).toBeInstanceOf(PagechainError);
    // Of a surrogate pair that two chunks share, a message can name only the first half.
    return { error: error.message.replace(/U\+(?:D[89AB]..|\w{5,6})/, 'astral') };
  }
}

function nativeParse(text) {
  return JSON.parse(text, (_, value) =>
    Math.abs(typeof value === 'number' ? value : 0) === Infinity ? JSON.parse('') : value,
  );
}

describe('against JSON.parse', () => {
  test('agrees on generated text, for every chunking', () => {
    const property = fc.property(texts, sizes, (text, sizes) => {
      for (const input of [text, Buffer.from(text), Buffer.from(text, 'utf16le')]) {
        expect(isDeepStrictEqual(parse(input, ROUNDING), JSON.parse(text))).toBe(true);
        expect(isDeepStrictEqual(readInChunks(input, sizes, ROUNDING), JSON.parse(text))).toBe(true);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });

  test('agrees on damaged text, and gives one error whatever the chunking', () => {
    const damage = fc.constantFrom('', '\ud83c', ...'"\\,:[]{}0-+.eEut/ \né😀');
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), damage), { minLength: 1, maxLength: 2 });
    const property = fc.property(texts, edits, sizes, (whole, edits, sizes) => {
      let text = whole;
      for (const [at, cut, insert] of edits) {
        const start = at % (text.length + 1);
        text = text.slice(0, start) + insert + text.slice(start + cut);
      }
      const ours = outcome(() => parse(text, ROUNDING));
      expect(isDeepStrictEqual(ours.value, outcome(() => nativeParse(text)).value)).toBe(true);
      expect(outcome(() => readInChunks(text, sizes, ROUNDING))).toEqual(ours);
      const bytes = Buffer.from(text);
      expect(outcome(() => readInChunks(bytes, sizes))).toEqual(outcome(() => parse(bytes)));
    });
    fc.assert(property, { seed: 2, numRuns: 2500 });
  });

  test('rounds every decimal as it does', () => {
    const decimal = fc.stringMatching(/^-?(0|[1-9]\d{0,12})\.\d{1,14}$/);
    fc.assert(
      fc.property(decimal, (text) => Object.is(parse(`[${text}]`)[0], Number(text))),
      { seed: 3, numRuns: 3000 },
    );
  });

  test('rounds decimals at and near the midpoint of two doubles as it does', () => {
    const parts = fc.tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.integer({ min: 1, max: 40 }), fc.nat(7));
    const property = fc.property(parts, ([mantissa, shift, extra]) => {
      const digits = String((2n * mantissa + 1n) * 5n ** BigInt(shift));
      const text = `${digits.slice(0, -shift)}.${digits.slice(-shift)}`.slice(0, 18 + extra);
      return parse(`[${text}]`)[0] === Number(text);
    });
    fc.assert(property, { seed: 3, numRuns: 3000 });
  });

  test('tells apart keys that share a start, a length or a place in the order', () => {
    const keys = fc.array(fc.stringMatching(/^[ab]{0,9}$|^a{44,50}b?$/), { maxLength: 6 });
    const property = fc.property(fc.array(keys), (lists) => {
      const value = [...lists, ...lists, ...lists].map((list) => Object.fromEntries(list.map((key) => [key, 0])));
      expect(JSON.stringify(parse(JSON.stringify(value)))).toBe(JSON.stringify(value));
    });
    fc.assert(property, { seed: 4, numRuns: 200 });
  });
});

describe('values', () => {
  test.each([
    ['9007199254740991', 9007199254740991],
    ['9007199254740992', 9007199254740992n],
    ['-9007199254740993', -9007199254740993n],
    ['9007199254740992.0', 2 ** 53],
    ['1e20', 1e20],
    ['-0', -0],
    ['-0.0', -0],
    ['1e-400', 0],
    ['5e-324', 5e-324],
    ['"ok\\ud83c"', 'ok\ud83c'],
    ['"\udc00é\ud83c"', '\udc00é\ud83c'],
    ['{"a":1,"b":2,"a":3}', { a: 3, b: 2 }],
  ])('reads %s exactly', (text, value) => {
    expect(parse(text)).toEqual(value);
    expect(parse(`[${text}]`)).toEqual([value]);
    expect(readInChunks(text, [1])).toEqual(value);
  });

  test('keeps __proto__ as an own member', () => {
    const value = parse('{"__proto__":{"c":7},"__proto_":8}');
    expect(Object.keys(value)).toEqual(['__proto__', '__proto_']);
    expect(value.c).toBeUndefined();
  });

  test('reads a string that is far longer than a window', () => {
    const value = 'plain é😀\n"'.repeat(30_000);
    expect(parse(JSON.stringify(value))).toBe(value);
    expect(readInChunks(Buffer.from(JSON.stringify(value)), [61])).toBe(value);
  });
});

describe('events', () => {
  const text = '{"a":[1,"x",null,true,1e2,"é"],"é":{}}';

  test('counts members and elements', () => {
    const ends = readInChunks(text, [99], {}, recorder()).filter(([event]) => event.startsWith('end'));
    expect(ends).toEqual([
      ['endArray', 6],
      ['endObject', 0],
      ['endObject', 2],
    ]);
  });

  test('hands numbers over as they were written', () => {
    const events = readInChunks('[1.50,-0,1e400]', [99], {}, recorder(-1, ['rawNumber']));
    expect(events.slice(1, -1)).toEqual([
      ['rawNumber', '1.50'],
      ['rawNumber', '-0'],
      ['rawNumber', '1e400'],
    ]);
  });

  test('stops at whichever event returns false, and ignores the rest', () => {
    for (let stopAt = 0; stopAt < 14; stopAt++) {
      for (const size of [1, 99])
        expect(readInChunks(`${text}?`, [size], {}, recorder(stopAt))).toHaveLength(stopAt + 1);
    }
    const reader = new JsonReader(recorder(0));
    expect([reader.write('1'), reader.end()]).toEqual([true, false]);
  });

  test.each([
    ['{"a":1}\r\n\r\n  \n{"a":2}', [1, 4]],
    ['{\n"a":1\n}{"a":"}{"}', [1, 3]],
  ])('reads %j as a sequence, and knows the line of each value', (input, expected) => {
    const lines = [];
    const reader = new JsonReader({ ...recorder(), startObject: () => lines.push(reader.line) }, { multiple: true });
    reader.write(input);
    reader.end();
    expect(lines).toEqual(expected);
    expect(reader.bytesRead).toBe(input.length);
    expect(() => parse(input)).toThrow('the end of the input');
  });

  test('lets a handler parse other text', () => {
    const inner = [];
    readInChunks('["{\\"é\\":1}","{\\"k\\":2}"]', [5], {}, { ...recorder(), string: (s) => inner.push(parse(s)) });
    expect(inner).toEqual([{ é: 1 }, { k: 2 }]);
  });

  test('takes comments and trailing commas when lenient', () => {
    const input = '// é\n{"a":/** * / */[1,2/**/,],"//":"/*",}//';
    for (const size of [1, 2, 99])
      expect(readInChunks(input, [size], { lenient: true })).toEqual({ a: [1, 2], '//': '/*' });
    for (const bad of ['[,]', '[1,,]', '{,}', '1/*', '1/*/', '1/', '/x', '//']) {
      expect(thrownBy(() => parse(bad, { lenient: true })).code).toBe('INVALID_JSON');
    }
  });
});

describe('bad input', () => {
  test.each([
    ['{"é":1,\n "😀" 2}', 2, 7, 14, '":"'],
    ['[1,]', 1, 4, 3, 'lenient'],
    ['{"a":1,}', 1, 8, 7, 'lenient'],
    ['[1 // one\n]', 1, 4, 3, 'lenient'],
    [' \n', 2, 1, 2, 'empty'],
    ['[1, 2', 1, 6, 5, 'cut short'],
    ['[01]', 1, 3, 2, 'the end of the number'],
    ['[1.]', 1, 4, 3, 'a digit'],
    ['[trux]', 1, 5, 4, 'true'],
    ['[NaN]', 1, 2, 1, '"NaN"'],
    ['[1e400]', 1, 2, 1, 'too large'],
    ['"a\\x"', 1, 4, 3, 'backslash'],
    ['"a\u001b"', 1, 3, 2, 'U+001B'],
  ])('places the fault in %j', (text, line, column, offset, hint) => {
    for (const size of [1, 99]) {
      const error = thrownBy(() => readInChunks(text, [size]));
      expect(error).toMatchObject({ code: 'INVALID_JSON', line, column, offset });
      expect(error.message).toContain(hint);
    }
  });

  test('refuses nesting and digits as soon as they pass the limit', () => {
    expect(parse('['.repeat(1000) + ']'.repeat(1000))).toHaveLength(1);
    expect(parse('9'.repeat(1000))).toBe(10n ** 1000n - 1n);
    const write = (text) => thrownBy(() => new JsonReader(recorder()).write(text));
    expect(write('['.repeat(1001))).toMatchObject({ code: 'LIMIT', offset: 1000 });
    expect(write(`[${'9'.repeat(1001)}`)).toMatchObject({ code: 'LIMIT', offset: 1 });
    expect(write(`[0.${'9'.repeat(100_000)}]`)).toMatchObject({ code: 'LIMIT', offset: 1 });
    expect(write('x'.repeat(2000)).code).toBe('INVALID_JSON');
  });

  test('refuses a document beyond 256 MiB before reading it', () => {
    expect(thrownBy(() => parse(new Uint8Array(256 * 2 ** 20 + 1))).code).toBe('LIMIT');
  });

  test('stays failed after an error, and closed after its end', () => {
    const failed = new JsonReader(new ValueBuilder());
    const error = thrownBy(() => failed.write('[}'));
    expect(thrownBy(() => failed.write(']'))).toBe(error);
    const ended = new JsonReader(new ValueBuilder());
    ended.write('1');
    ended.end();
    expect(thrownBy(() => ended.write('2')).code).toBe('CLOSED');
  });

  test('takes a wrong argument for a TypeError', () => {
    for (const input of [1, null, undefined, [49]]) expect(() => parse(input)).toThrow(TypeError);
    for (const options of [null, { lenient: 1 }, { bigIntegers: 'x' }, { encoding: 'klingon' }, { encoding: 'hex' }]) {
      expect(() => parse('1', options)).toThrow(TypeError);
    }
    expect(() => new JsonReader({})).toThrow(TypeError);
  });
});
