import fc from 'fast-check';
import { Packr, pack, unpackMultiple } from 'msgpackr';
import { expect, test } from 'vitest';
import { open } from '../../src/index.js';
import { bytesOf, inChunks, setUp, textsOf, valuesOf } from './transfer.js';

const format = 'msgpack';
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false, -0, '\ufeff'.repeat(70), '\ufffd', 'x'.repeat(70_000)),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.maxSafeInteger(),
    fc.integer({ min: -200, max: 70_000 }),
    fc.bigInt(-(2n ** 63n), 2n ** 64n - 1n),
    fc.string({ unit: 'binary', maxLength: 80 }),
    fc.date({ noInvalidDate: true }),
    fc.date({ noInvalidDate: true, min: new Date(-1e4), max: new Date(2e13) }),
    fc.uint8Array({ maxLength: 300, size: 'max' }),
    fc.array(tie('value'), { maxLength: 20, size: 'max' }),
    fc.dictionary(fc.string(), tie('value'), { maxKeys: 20, size: 'max', noNullPrototype: true }),
  ),
}));

test('carries values out and in exactly, in chunks of any size', async () => {
  const property = fc.asyncProperty(
    fc.array(value, { minLength: 1 }),
    fc.integer({ min: 1, max: 900 }),
    async (values, size) => {
      const db = open();
      db.collection('a').insertMany(values);
      const bytes = await bytesOf(db.collection('a').exportStream({ format }));
      await db.collection('b').importStream(inChunks(bytes, Math.max(size, bytes.length >> 8)), { format });
      expect(valuesOf(db.collection('b'))).toStrictEqual(values);
      db.close();
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 120 });
});

test('keeps the order and the names of members, and the heads of long containers', () => {
  const { db, things, pathOf } = setUp();
  const texts = ['{"b":1,"2":2,"__proto__":{"1":1}}', JSON.stringify([Array(70_000).fill('a'), Array(16).fill(1)])];
  for (const text of texts) things.insertText(text);
  things.exportFile(pathOf('out.msgpack'));
  db.collection('copy').importFile(pathOf('out.msgpack'));
  expect(textsOf(db.collection('copy'))).toEqual(texts);
});

test('writes what msgpackr reads', async () => {
  const { things } = setUp();
  const values = [{ a: [1, -2.5, 'é', null], at: new Date(86400001), big: 2n ** 63n }, 100];
  things.insertMany(values);
  expect(unpackMultiple(await bytesOf(things.exportStream({ format })))).toEqual(values);
  expect(unpackMultiple(await bytesOf(things.exportStream({ format, entries: true })))).toEqual(things.find());
});

const people = [{ name: 'a', home: { zip: 100 }, none: {} }, { name: 'b', home: { zip: 64 }, none: {} }, 70];
const inSequence = new Packr({ sequential: true });

test.each([
  ['an array', pack(people), {}, people],
  ['a sequence', Buffer.concat(people.map((person) => pack(person))), {}, people],
  ['a sequence of arrays', Buffer.concat([pack([1, 2]), pack([3])]), {}, [[1, 2], [3]]],
  ['an array inside', pack({ list: people }), { at: '/list' }, people],
  ['records', new Packr().pack(people), {}, people],
  ['a stream of records', Buffer.concat(people.map((person) => inSequence.pack(person))), {}, people],
  ['a large integer', new Packr({ useBigIntExtension: true }).pack(-(2n ** 99n)), {}, [-(2n ** 99n)]],
  ['an unsigned 64-bit integer', hex('cf 0000018bcfe56800'), {}, [1_700_000_000_000]],
  ['a 32-bit float', hex('ca 3fc00000'), {}, [1.5]],
])('reads %s', async (_name, bytes, options, expected) => {
  const { things } = setUp();
  await things.importStream(inChunks(bytes, 1), { format, ...options });
  expect(valuesOf(things)).toEqual(expected);
});

test.each([
  ['a cut string', '01 a3 61', 'INVALID_JSON', /cut short at offset 1/],
  ['a cut array', 'dd ffffffff 01', 'INVALID_JSON', /cut short/],
  ['the unused byte', 'c1', 'INVALID_JSON', /C1/],
  ['NaN', 'cb 7ff8000000000000', 'INVALID_VALUE', /NaN/],
  ['undefined', '91 d40000', 'INVALID_VALUE', /undefined/],
  ['an unknown extension', 'd4 05 00', 'INVALID_VALUE', /extension type 5/],
  ['a key that is a number', '81 01 01', 'INVALID_VALUE', /key is not a string/],
  ['bad UTF-8', 'a1 e9', 'INVALID_VALUE', /UTF-8/],
  ['nanoseconds', 'd7ff 00000004 00000000', 'INVALID_VALUE', /finer/],
  ['a timestamp out of range', 'c70cff 00000000 0100000000000000', 'INVALID_VALUE', /no valid Date/],
  ['a string beyond the limit', 'db ffffffff', 'LIMIT', /256 MiB/],
  ['deep nesting', '91'.repeat(5000), 'LIMIT', /nested/],
])('refuses to read %s', async (_name, bytes, code, message) => {
  const { things } = setUp();
  const refusal = { code, message: expect.stringMatching(message) };
  await expect(things.importStream([hex(bytes)], { format })).rejects.toMatchObject(refusal);
});

test.each([
  [{ a: [0, 'ok\ud83c'] }, '/a/1'],
  [{ 'ok\ud83c': 1 }, '/ok\ud83c'],
  [{ n: 2n ** 64n }, '/n'],
])('refuses to write what would be altered (%#)', async (document, pointer) => {
  const { things } = setUp();
  things.insert(document);
  await expect(bytesOf(things.exportStream({ format }))).rejects.toMatchObject({
    code: 'INVALID_VALUE',
    oid: 1,
    pointer,
  });
});
