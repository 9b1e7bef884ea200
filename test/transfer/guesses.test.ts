import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { Packr } from 'msgpackr';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { thrownBy } from '../json/reading.js';
import { imported, setUp, valuesOf } from './transfer.js';

function exported(documents: unknown[], name: string): Buffer {
  const { things, pathOf } = setUp();
  things.insertMany(documents);
  things.exportFile(pathOf(name));
  return readFileSync(pathOf(name));
}

test('an export of CSV or TSV imports as the same documents', () => {
  const piece = fc.constantFrom('a', 'é', ' ', ',', ';', '|', '\t', '"', '\n', '\r\n', '# ', '=', "'", '+', '1', '\\');
  const text = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(''));
  const kinds = {
    string: text,
    number: fc.oneof(fc.integer(), fc.double({ noNaN: true, min: -1e9, max: 1e9 })),
    boolean: fc.boolean(),
    date: fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }),
    json: fc.array(text, { maxLength: 2 }),
    nested: fc.record({ 'post code': fc.nat() }, { noNullPrototype: true }),
  };
  const column = fc.tuple(
    fc.constantFrom('a', 'first name', '# of items', 'x|y', 'b;c', 'ID'),
    fc.constantFrom('string', 'string', ...Object.keys(kinds)),
  );
  const tables = fc.uniqueArray(column, { minLength: 1, maxLength: 3, selector: ([name]) => name }).chain((columns) => {
    const row = fc.record(Object.fromEntries(columns.map(([name, kind]) => [name, fc.option(kinds[kind])])), {
      noNullPrototype: true,
    });
    // Such a row is how an export writes a document of nulls.
    const isHeld = (document) =>
      Object.values(document)
        .filter((value) => value !== null)
        .join('|') !== '' || !Object.values(document).includes('');
    const typed = columns.filter(([, kind]) => kind !== 'nested' && kind !== 'number' && kind !== 'boolean');
    return fc.tuple(
      fc.array(row.filter(isHeld), { minLength: 1, maxLength: 6 }),
      fc.constant(Object.fromEntries(typed)),
    );
  });
  const { pathOf } = setUp();
  const check = ([documents, types], name) => {
    const db = open();
    const [source, copy] = [db.collection('source'), db.collection('copy')];
    source.insertMany(documents);
    source.exportFile(pathOf(name));
    copy.importFile(pathOf(name), { types });
    expect(valuesOf(copy)).toEqual(documents);
    db.close();
  };
  fc.assert(fc.property(tables, fc.constantFrom('out.csv', 'out.csv', 'out.tsv'), check), {
    seed: 1,
    numRuns: 150,
  });
});

test.each([
  [[{ home: { city: 'Oslo' } }, { home: null }, { home: 'none' }], 'out.csv'],
  [['Kids|Comedy', 'Drama|Love', 'Horror|Teen'].map((genre) => ({ genre })), 'out.csv'],
  [['', ' ', null, '+1.5'].map((text) => ({ n: 1, text })), 'out.csv'],
])('%j comes back from %s with no option', (documents, name) => {
  expect(imported(exported(documents, name), name).values).toEqual(documents);
});

test.each([
  ['genre\nKids|Comedy\nDrama|Love\nA|B', {}, [{ genre: 'Kids|Comedy' }, { genre: 'Drama|Love' }, { genre: 'A|B' }]],
  [
    'Weight (approx.),Price (incl.VAT),No.of items\n1,2,3',
    {},
    [{ 'Weight (approx.)': 1, 'Price (incl.VAT)': 2, 'No.of items': 3 }],
  ],
  ['# station 12, north\nday,rain\n1,2', {}, [{ day: 1, rain: 2 }]],
  [
    '# of items,name\n1,a\n2,b',
    {},
    [
      { '# of items': 1, name: 'a' },
      { '# of items': 2, name: 'b' },
    ],
  ],
  [
    'a,b,c,d\n+1.5,+3,+47,+4712345678\n-2,-2,+46,-2',
    {},
    [
      { a: 1.5, b: 3, c: '+47', d: '+4712345678' },
      { a: -2, b: -2, c: '+46', d: '-2' },
    ],
  ],
  ['"a","b","c"\n" ","",""', { types: { b: 'string' } }, [{ a: ' ', b: '', c: null }]],
  [
    'a,a.b\n,1\n2,3',
    {},
    [
      { a: null, 'a.b': 1 },
      { a: 2, 'a.b': 3 },
    ],
  ],
  [
    'at\n2031/3/4 9:05\n4.3.31\n4.3.69',
    { types: { at: 'date' }, dateOrder: 'dmy' },
    ['2031-03-04T09:05Z', '2031-03-04', '1969-03-04'].map((at) => ({ at: new Date(at) })),
  ],
  ['a,b\n"the \\"big\\" one",1', { backslashQuotes: true }, [{ a: 'the "big" one', b: 1 }]],
  [
    'tags.1,tags.0,x.0.n\nb,a,1\n,c,',
    { indexedArrays: true },
    [
      { tags: ['a', 'b'], x: [{ n: 1 }] },
      { tags: ['c'], x: [] },
    ],
  ],
])('reads %j', (text, options, documents) => {
  expect(imported(text, 'in.csv', options).values).toEqual(documents);
});

test.each([
  ['2031-02-04;Rent;-419,06\n2031-02-05;Food;-12,50\n2031-02-06;Pay;900,00', 'in.csv', 'headerLine: 0'],
  ['n\ttitle\n1\t"Open\n2\tplain\n3\tShut"', 'in.tsv', 'quotes: false'],
  ['tags.0,tags.1\na,b', 'in.csv', 'indexedArrays'],
  ['{"a":{"$type":"00","$binary":"AQ=="}}', 'in.json', '$binary'],
  ['{"a":{"$regex":"^a","$options":""}}', 'in.json', '$regex'],
])('warns of %j', (text, name, named) => {
  const { warnings } = imported(text, name, name === 'in.json' ? { extendedJson: true } : {});
  expect(warnings.map(({ message }) => message).join()).toContain(named);
});

test.each([
  ['a,b\n"the \\"big\\" one",1', 'in.csv', 'backslashQuotes'],
  [Buffer.from('name,n\n\x8eR\x93c,1\n', 'latin1'), 'in.csv', 'encoding'],
])('refuses input %#, and names the cause', (content, name, named) => {
  expect(thrownBy(() => imported(content, name)).message).toContain(named);
});

test.each([
  [Buffer.of(64, 1, 64), [64, 1, 64]],
  [Buffer.of(64, 64), [64, 64]],
  [Buffer.of(64, 65, 0x91, 64), [64, 65, [64]]],
])('MessagePack %# whose first document is the number 64 is read, with a warning', (content, documents) => {
  const { values, warnings } = imported(content, 'in.msgpack');
  expect(values).toEqual(documents);
  expect(warnings).toMatchObject([{ code: 'OTHER_FORMAT' }]);
});

test("msgpackr's shared structures are refused by name", () => {
  const packr = new Packr({ structures: [] });
  const content = Buffer.concat([1, 2].map((a) => Buffer.from(packr.pack({ a, b: 2 }))));
  expect(thrownBy(() => imported(content, 'in.msgpack')).message).toContain('shared structures');
});

test('an export that starts with the number 64 is read without a warning', () => {
  const content = exported([64, 1, 64], 'out.msgpack');
  expect(imported(content, 'in.msgpack')).toMatchObject({ values: [64, 1, 64], warnings: [] });
});
