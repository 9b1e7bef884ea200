import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { simpleNumber } from '../../src/transfer/formats/csv/cells.js';
import { thrownBy } from '../json/reading.js';
import { bytesOf, imported, inChunks, setUp, valuesOf } from './transfer.js';

const CLEAN = 'name,zip,sum,paid\nSørli,0150,1234.5,true\n"Per, ""P""\nLie",5003,-7,FALSE\nÅse,9990,,true\n';
const GERMAN = CLEAN.replace(/,(?! )/g, ';').replace('1234.5', '1234,5');
const DOCUMENTS = [
  { name: 'Sørli', zip: '0150', sum: 1234.5, paid: true },
  { name: 'Per, "P"\nLie', zip: '5003', sum: -7, paid: false },
  { name: 'Åse', zip: '9990', sum: null, paid: true },
];
const TABS = CLEAN.replace(/,(?! )/g, '\t');
const rowEnds = (text: string, end: string) => text.replace(/\n(?!Lie)/g, end);
const columnOf = (cells: string[], options = {}) => {
  const { values, warnings } = imported(`n,v\n${cells.map((cell) => `1,"${cell}"\n`).join('')}`, 'in.csv', options);
  return { cells: values.map(({ v }) => v), warnings };
};

describe('a file as a spreadsheet saves it', () => {
  test.each([
    ['a byte order mark', `\ufeff${CLEAN}`, 'in.csv', []],
    ['CRLF', rowEnds(CLEAN, '\r\n'), 'in.csv', []],
    ['CR', rowEnds(CLEAN, '\r'), 'in.csv', []],
    ['no last line end', CLEAN.trimEnd(), 'IN.CSV', []],
    ['UTF-16 with tabs', Buffer.from(`\ufeff${TABS}`, 'utf16le'), 'in.csv', []],
    ['Windows-1252', Buffer.from(CLEAN, 'latin1'), 'in.csv', ['GUESSED_ENCODING']],
    ['semicolons and decimal commas', GERMAN, 'in.csv', []],
    ['grouped digits', GERMAN.replace('1234', '1.234'), 'in.csv', []],
    ['a typographic minus', GERMAN.replace('-7', '\u22127'), 'in.csv', []],
    ['tabs', TABS, 'in.tsv', []],
    ['commas under the name of tabs', CLEAN, 'in.tsv', ['OTHER_FORMAT']],
    ['a sep= line', `sep=;\n${GERMAN}`, 'in.csv', []],
    ['a title', `Sales in 2031,,,\n,,,\n${CLEAN}`, 'in.csv', ['CSV_HEADER']],
    ['empty rows', rowEnds(CLEAN, '\n,,,\n\n'), 'in.csv', []],
    ['empty columns at the end', rowEnds(CLEAN, ',,\n'), 'in.csv', []],
    ['gzip', gzipSync(CLEAN), 'in.csv.gz', []],
  ])('reads %s', (_, content, name, codes) => {
    expect(imported(content, name)).toMatchObject({ values: DOCUMENTS, codes });
  });

  test.each([1, 7])('reads a stream in chunks of %i', async (size) => {
    const things = open().collection('things');
    await things.importStream(inChunks(Buffer.from(rowEnds(GERMAN, '\r\n')), size), { format: 'csv' });
    expect(valuesOf(things)).toEqual(DOCUMENTS);
  });

  test.each([
    ['name\nIda Lie\nPer\n', [{ name: 'Ida Lie' }, { name: 'Per' }]],
    ['sum\r\n1,5\r\n2\r\n', [{ sum: 1.5 }, { sum: 2 }]],
    ['# Source: shop\nname\nIda\n', [{ name: 'Ida' }]],
    ['a.b,a.c,No. 1,__proto__\n1,2,3,4\n', [JSON.parse('{"a":{"b":1,"c":2},"No. 1":3,"__proto__":4}')]],
    ['name\nLie, Per\nLi, Bo\n', [{ name: 'Lie, Per' }, { name: 'Li, Bo' }]],
    [
      'a, "b"\n1, "x, ""y"" z"\n2, 5" disk\n',
      [
        { a: 1, b: 'x, "y" z' },
        { a: 2, b: '5" disk' },
      ],
    ],
    [
      'name,,\nIda,1,2\nPer,3,4\n',
      [
        { name: 'Ida', column2: 1, column3: 2 },
        { name: 'Per', column2: 3, column3: 4 },
      ],
    ],
    ['Rain,,\ntown,2030,2031\nOslo,3,4\n', [{ town: 'Oslo', 2030: 3, 2031: 4 }]],
    ['a,b\n', []],
  ])('reads %j', (content, values) => {
    expect(imported(content, 'in.csv').values).toEqual(values);
  });

  test('reads JSON that was exported under the name of CSV', () => {
    expect(imported('{"a":1,"b":2}\n', 'in.csv')).toMatchObject({ values: [{ a: 1, b: 2 }], codes: ['OTHER_FORMAT'] });
  });
});

describe('the type of a column', () => {
  test.each([
    [['1', '-0.25', '1.5e3', ''], {}, [1, -0.25, 1500, null]],
    [['9007199254740993', '1'], {}, [9007199254740993n, 1]],
    [['5003', '7010', '9990', '0150'], {}, ['5003', '7010', '9990', '0150']],
    [['+4712345678'], {}, ['+4712345678']],
    [['1', 'true'], {}, ['1', 'true']],
    [['1,234.5', '2'], {}, [1234.5, 2]],
    [['1,234'], { decimal: '.' }, [1234]],
    [['1,234'], { decimal: ',' }, [1.234]],
    [['1', 'NA', '-999'], { nulls: ['NA', '-999'] }, [1, null, null]],
    [['1', 'NaN'], { nonFinite: 'null' }, [1, null]],
    [['1'], { types: { v: 'string' } }, ['1']],
    [['007', '$1,234.5', '(7)', '7-', '1.1%', '３'], { types: { v: 'number' } }, [7, 1234.5, -7, -7, 0.011, 3]],
    [['yes', '0'], { types: { v: 'boolean' } }, [true, false]],
    [['[1]'], { types: { v: 'json' } }, [[1]]],
    [
      ['5 Jan 2031', 'May 6, 2031 1:30 PM'],
      { types: { v: 'date' } },
      [new Date('2031-01-05'), new Date('2031-05-06T13:30Z')],
    ],
    [['03/04/2031'], { types: { v: 'date' }, dateOrder: 'dmy' }, [new Date('2031-04-03')]],
    [['03/04/2031', '12/31/2031'], { types: { v: 'date' } }, [new Date('2031-03-04'), new Date('2031-12-31')]],
  ])('of %j with %j', (cells, options, values) => {
    expect(columnOf(cells, options)).toEqual({ cells: values, warnings: [] });
  });

  test.each([
    [['1,234'], 2, /"1,234".*decimal option/],
    [['03/04/2031'], 2, /dateOrder option/],
    [['1', 'NA'], 3, /nulls: "NA"/],
    [['1', '2', 'Total'], 4, /"Total" among numbers/],
    [['#DIV/0!', '2', '3'], 2, /nulls option/],
    [['$5', '$6'], 2, /types option/],
  ])('stays text for %j, with a warning', (cells, line, message) => {
    const warning = { code: 'AMBIGUOUS_COLUMN', line, message: expect.stringMatching(message) };
    expect(columnOf(cells)).toMatchObject({ cells, warnings: [warning] });
  });

  test('is decided by a cell far beyond the first megabyte', () => {
    const rows = `7,,${'x'.repeat(200)}\n`.repeat(8000);
    const { values, codes } = imported(`zip,late,pad\n${rows}0150,2.5,x\n`, 'in.csv');
    expect([values.length, values[0].zip, values[0].late, codes]).toEqual([8001, '7', null, []]);
    expect(values[8000]).toEqual({ zip: '0150', late: 2.5, pad: 'x' });
  });

  test('reads a short number as Number does', () => {
    const agrees = (text: string) => Object.is(simpleNumber(text), Number(text));
    fc.assert(fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,6})(\.\d{1,7})?$/), agrees), { seed: 1, numRuns: 1000 });
    expect(['', '-', '01', '1.', '.5', '1.2.3', '1 ', '1234567890123456'].map(simpleNumber)).toEqual(
      Array(8).fill(Number.NaN),
    );
  });
});

describe('a faulty file', () => {
  test.each([
    ['a,b\n1,2\n"x\ny",2\n3\n', {}, 5, /1 cell.*padRows/],
    ['a,b\n1,2\n3,4\n5,6,7\n', {}, 4, /3 cells/],
    ['a,b\n1,2\n3,"4\n', {}, 3, /not closed/],
    ['a,b\n1,2\nx,2\n', { types: { a: 'number' } }, 3, /"x".*number/],
    ['a,b\n03/04/2031,2\n', { types: { a: 'date' } }, 2, /dateOrder/],
    ['a,b\n1,2\n', { types: { c: 'date' } }, 1, /no column "c"/],
    ['```csv\na,b\n1,2\n```\n', {}, 1, /Markdown/],
    [`${'a,'.repeat(16_384)}a\n`, {}, 1, /16384 columns/],
  ])('stops at its line, and stores nothing (%#)', (content, options, line, message) => {
    const { things, file } = setUp();
    const error = thrownBy(() => things.importFile(file(content, 'in.csv'), options));
    expect(error).toMatchObject({ line, message: expect.stringMatching(message) });
    expect(things.count()).toBe(0);
  });

  test('stops at a row beyond the limit', () => {
    const error = thrownBy(() => imported(`a,b\n1,"${'x'.repeat(2 ** 24)}"\n`, 'in.csv'));
    expect(error).toMatchObject({ code: 'LIMIT', line: 2 });
  });

  test.each([
    [
      'a,b\n1,2\n3\n',
      { padRows: true },
      [
        { a: 1, b: 2 },
        { a: 3, b: null },
      ],
      [],
    ],
    ['a,b\n1,2\n3\n', { skipInvalid: true }, [{ a: 1, b: 2 }], ['SKIPPED_INVALID']],
    ['a,b\n"1,2\n', { quotes: false }, [{ a: '"1', b: 2 }], []],
    ['a,a,\n1,2,3\n', {}, [{ a: 1, a_2: 2, column3: 3 }], ['CSV_HEADER', 'CSV_HEADER']],
    ['1,2\n', { headerLine: 0, columns: ['a.b', 'c'], flat: true }, [{ 'a.b': 1, c: 2 }], []],
    ['', {}, [], ['EMPTY_INPUT']],
  ])('reads %j with %j', (content, options, values, codes) => {
    expect(imported(content, 'in.csv', options)).toMatchObject({ values, codes });
  });
});

describe('an export', () => {
  const textOf = async (documents: unknown[], options = {}) => {
    const things = open().collection('things');
    things.insertMany(documents);
    return (await bytesOf(things.exportStream({ format: 'csv', ...options }))).toString();
  };

  test('has a column for every field, and keeps formulas as text', async () => {
    const documents = [
      { '=a': '=1+1', n: -5, home: { city: 'Tromsø' } },
      { '=a': '-x', tags: [1, 2], at: new Date(0) },
    ];
    expect(await textOf(documents)).toBe(
      `\ufeff'=a,n,home.city,tags,at\r\n'=1+1,-5,Tromsø,,\r\n'-x,,,"[1,2]",1970-01-01T00:00:00.000Z\r\n`,
    );
    expect(await textOf([{ a: -1.5, b: 'x' }], { delimiter: ';', decimal: ',' })).toBe('a;b\r\n-1,5;x\r\n');
  });

  test.each(['csv', 'tsv'])('as %s is imported as it was', (ending) => {
    const piece = fc.constantFrom(...`,;"'=-@|\t\n\r é1`);
    const text = fc.tuple(fc.string({ unit: piece }), fc.string({ unit: piece })).map((parts) => parts.join('x'));
    const row = fc.record({
      s: text,
      n: fc.double({ noNaN: true, noDefaultInfinity: true }),
      in: fc.record({ t: text }),
    });
    const documents = fc.sample(row, { seed: 1, numRuns: 300 });
    const { things, pathOf } = setUp();
    things.insertMany(documents);
    things.exportFile(pathOf(`out.${ending}`));
    expect(imported(readFileSync(pathOf(`out.${ending}`)), `in.${ending}`)).toMatchObject({
      values: documents,
      codes: [],
    });
  });
});

test.each([
  [[{ a: 1 }, { a: null }, { a: 3 }]],
  [
    [
      { a: 1, b: 2 },
      { a: null, b: null },
    ],
  ],
])('a document of nulls survives an export and an import (%#)', async (values) => {
  const things = open().collection('things');
  things.insertMany(values);
  const text = Buffer.concat(await things.exportStream({ format: 'csv' }).toArray());
  expect(imported(text, 'in.csv').values).toEqual(values);
});

test('an empty row is left out where every cell is quoted', () => {
  expect(imported('"a","b"\n"",""\n"1","2"\n', 'in.csv').values).toEqual([{ a: 1, b: 2 }]);
});
