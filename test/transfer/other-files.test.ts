import { BSON } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { open, openAsync } from '../../src/index.js';
import { thrownBy } from '../json/reading.js';
import { bytesOf, imported, inChunks, setUp } from './transfer.js';

const { Binary, Decimal128, Double, EJSON, Long, ObjectId } = BSON;
const uniqueId = (things) => {
  things.createIndex('id', { unique: true });
  things.insert({ id: 1, v: 'old' });
};

describe('Extended JSON', () => {
  const id = '65a1b2c3d4e5f60718293a4b';
  const bytes = Uint8Array.of(0, 255);
  const dates = [new Date('2031-01-05T00:00:00.123Z'), new Date('1950-01-01')];

  test.each([true, false])('is read as the driver writes it, with relaxed: %s', (relaxed) => {
    const document = {
      _id: new ObjectId(id),
      dates,
      numbers: [Long.fromInt(12), 3, new Double(2.5), Decimal128.fromString('19.90')],
      bytes: new Binary(bytes),
    };
    expect(imported(EJSON.stringify(document, { relaxed }), 'in.json', { extendedJson: true })).toMatchObject({
      values: [{ _id: id, dates, numbers: [12, 3, 2.5, 19.9], bytes }],
      codes: [],
    });
  });

  test('is written as the driver reads it', async () => {
    const things = open().collection('things');
    things.insert({ dates, long: 2n ** 60n, bytes });
    const text = (await bytesOf(things.exportStream({ extendedJson: true }))).toString();
    expect(EJSON.parse(text, { useBigInt64: true })).toEqual({ dates, long: 2n ** 60n, bytes: new Binary(bytes) });
    expect(imported(text, 'in.json', { extendedJson: true }).values).toEqual([things.get(1)]);
  });
});

test('replays a log of NeDB', () => {
  const log = [
    '{"_id":"a","n":1}',
    '{"$$indexCreated":{"fieldName":"n","unique":true,"sparse":false}}',
    '{"$$indexCreated":{"fieldName":"gone"}}',
    '{"_id":"b","n":2}',
    '{"$$deleted":true,"_id":"b"}',
    '{"_id":"a","n":2,"at":[{"$$date":5}]}',
    '{"$$indexRemoved":"gone"}',
  ].join('\n');
  expect(imported(log, 'notes.db', { format: 'nedb' })).toMatchObject({
    values: [{ _id: 'a', n: 2, at: [new Date(5)] }],
    indexes: [{ paths: ['n'], unique: true }],
    codes: [],
  });
});

test.each([
  ['{"at":{"$date":"2031-01-05T00:00:00Z"}}', 1, 'EXTENDED_JSON', /extendedJson/],
  ['{"_id":"b"}\n{"$$deleted":true,"_id":"b"}', 2, 'NEDB_LOG', /format: "nedb"/],
  ['{"_id":"b","n":1}\n{"_id":"b","n":2}', 2, 'NEDB_LOG', /"b" repeats/],
  ['{"total":2,"items":[{"a":1},{"a":2}]}', 1, 'WRAPPED_DOCUMENTS', /at: "\/items"/],
  ['{"rows":[{"id":"a","doc":{"n":1}},{"id":"b","doc":{"n":2}}]}', 1, 'WRAPPED_DOCUMENTS', /pick: "\/doc"/],
  ['[{"a":1}]\n[{"a":2}]', 2, 'SEVERAL_ARRAYS', /at: ""/],
  ['"id"\t"name"\n1\t"Ida"', 4, 'OTHER_FORMAT', /format: "tsv"/],
  ['{"v":1234567890.123456789012}\n{"v":0.12345678901234567890123}', 2, 'ROUNDED_NUMBER', /line 1/],
  ['{"a":1,"a":2}', 1, 'DUPLICATE_KEY', /twice/],
])('imports %s as told, and warns', (content, count, code, message) => {
  const { result, warnings } = imported(content, 'in.json');
  expect(result).toEqual({ count });
  expect(warnings).toMatchObject([{ code, message: expect.stringMatching(message) }]);
});

test.each([
  ['{"users":{"k1":{"name":"Ida"}}}', { at: '/users', key: 'id' }, [{ id: 'k1', name: 'Ida' }]],
  ['{"rows":[{"id":"a","doc":{"n":1}}]}', { at: '/rows', pick: '/doc' }, [{ n: 1 }]],
  ['{"v":NaN,"w":-Infinity}', { nonFinite: 'null' }, [{ v: null, w: null }]],
  ["{name:'I\\'da', n:+.5, h:0x10,}", { lenient: true }, [{ name: "I'da", n: 0.5, h: 16 }]],
  ['\x1e{"a":1}\n\x1e2\n', {}, [{ a: 1 }, 2]],
  ['', { format: 'ndjson' }, []],
  ['', { format: 'msgpack' }, []],
  ['{"name":"Ida","tags":["a","b"],"v":0.1}', {}, [{ name: 'Ida', tags: ['a', 'b'], v: 0.1 }]],
])('imports %j with %j, and has no doubts', (content, options, values) => {
  const { values: stored, codes } = imported(content, 'in.json', options);
  expect({ stored, codes }).toEqual({ stored: values, codes: [] });
});

test.each([
  ['{"users":{"k1":{}}}', { at: '/users' }, /key option/],
  ['{"v": NaN}', { lenient: true }, /nonFinite/],
  ["{name:'Ida'}", {}, /lenient/],
  ['{"id":5}\n{"id":6}\n{"id', {}, /skipInvalid/],
  ['{"id":5},\n{"id":6}', {}, /put \[ and \] around/],
  ['{"id":1}\n{"id":2}', {}, /onConflict/],
  ['{"a":{"$date":"soon"}}', { extendedJson: true }, /not a valid \$date/],
  ['<!DOCTYPE html><title>404</title>', {}, /HTML page/],
  ['Here it is:\n```json\n[1]\n```', {}, /Markdown/],
  ['PK\x03\x04....[Content_Types].xml', {}, /spreadsheet/],
  ['PK\x03\x04....data.json', {}, /zip/],
  ["{'name': 'Ida', 'paid': True, 'pet': None}", {}, /Python/],
])('names the cause in %j', (content, options, message) => {
  expect(thrownBy(() => imported(content, 'in.json', options, uniqueId)).message).toMatch(message);
});

test.each([
  ['skip', { count: 1, skipped: 2 }, ['old', 'b']],
  ['replace', { count: 3, replaced: 2 }, ['a', 'c']],
])('onConflict: %s', (onConflict, result, texts) => {
  const values = texts.map((v, index) => ({ id: index + 1, v }));
  expect(imported('id,v\n1,a\n2,b\n2,c\n', 'in.csv', { onConflict }, uniqueId)).toMatchObject({ result, values });
});

test('skipInvalid leaves out bad lines and invalid documents, and reports each', () => {
  const withSchema = (things) => things.setSchema({ required: ['a'] });
  const { values, result, warnings } = imported(
    '{"a":1}\n{"b":2}\nx\n{"a":3}\n{"a',
    'log',
    { skipInvalid: true },
    withSchema,
  );
  expect({ values, result }).toEqual({ values: [{ a: 1 }, { a: 3 }], result: { count: 2, skipped: 3 } });
  expect(warnings.map(({ line }) => line)).toEqual([2, 3, 5]);
});

test('the async API reads and writes the same formats, with warnings', async () => {
  const { file, pathOf } = setUp();
  const db = await openAsync(pathOf('async.pagechain'));
  const [rows, notes] = [db.collection('rows'), db.collection('notes')];
  const codes: string[] = [];
  const options = { types: { at: 'date' }, onWarning: ({ code }) => codes.push(code) };
  await rows.importFile(file('at,n\n2031-01-05,"1,234"\n', 'in.csv'), options);
  await rows.importStream(inChunks('at;n\n2031-01-06;1,5\n', 5), { ...options, format: 'csv' });
  await notes.importStream(['{"_id":"a","at":{"$$date":5}}\n'], { format: 'nedb' });
  const csv = await bytesOf(await rows.exportStream({ format: 'tsv' }));
  const json = await bytesOf(await notes.exportStream({ extendedJson: true }));
  await db.close();
  expect(codes).toEqual(['AMBIGUOUS_COLUMN']);
  expect(`${csv}`).toBe('at\tn\r\n2031-01-05T00:00:00.000Z\t"1,234"\r\n2031-01-06T00:00:00.000Z\t1.5\r\n');
  expect(`${json}`).toBe('{"_id":"a","at":{"$date":"1970-01-01T00:00:00.005Z"}}\n');
});
