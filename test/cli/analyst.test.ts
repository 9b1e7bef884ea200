import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PEOPLE, shell } from './shell.js';

test.each([
  ['update db {age:36} {$inc:{age:1}}', '{"matched":2,"modified":2}'],
  ['erase db 2 /home', '{"name":"Bo","age":17,"tags":[]}'],
  ['import db more.csv', '{"count":1}'],
  ['insert new {}', '1'],
  ['aggregate db [{$limit:1},{$out:"default"}]', ''],
  ['drop db default', ''],
])('%s --dry-run prints its result and changes nothing', (line, printed) => {
  const sh = shell(PEOPLE);
  sh.write('more.csv', 'name\nDi\n');
  const { status, out, err } = sh.run(`${line} --dry-run`);
  expect({ status, out: out.trim(), err }).toEqual({
    status: 0,
    out: printed,
    err: expect.stringContaining('dry run'),
  });
  expect(sh.files()).toEqual(['db', 'more.csv']);
  expect(sh.stored()).toEqual(PEOPLE);
});

test('a dry run fails where the write would', () => {
  expect(shell(PEOPLE).fails(1, 'index db create age --unique --dry-run')).toContain('UNIQUE_VIOLATION');
});

test('rename moves a collection, and suggests a name', () => {
  const sh = shell(PEOPLE);
  sh.ok('rename db default people');
  expect(sh.using((db) => db.collections())).toEqual(['people']);
  expect(sh.fails(1, 'rename db poeple x')).toContain('"people"');
});

test('export --fields keeps paths, and orders the columns by them', () => {
  const sh = shell(PEOPLE.slice(0, 1));
  expect(sh.ok('export db --fields home.city,name --format csv')).toEqual(['home.city,name\r', 'London,Ada\r']);
  expect(sh.ok('export db --fields {home:0,tags:0} --entries')).toEqual(['{"oid":1,"value":{"name":"Ada","age":36}}']);
});

test('questions are answered from a file of documents, which stays as it is', () => {
  const sh = shell();
  const csv = 'town;rain\nOslo;763,5\nBergen;2250\nOslo;1\n';
  sh.write('rain.csv', csv);
  sh.write(
    'places.geojson',
    JSON.stringify({
      features: [
        [9, 9],
        [1, 1],
      ].map((at, id) => ({ id, at })),
    }),
  );
  expect(sh.ok('aggregate rain.csv [{$group:{_id:null,sum:{$sum:"$rain"}}}]')).toEqual(['{"_id":null,"sum":3014.5}']);
  expect(sh.ok('find places.geojson {at:{$nearSphere:[0,0]}} --at /features --fields id')).toEqual([
    '{"id":1}',
    '{"id":0}',
  ]);
  expect(sh.ok('describe rain.csv --values --table')[2]).toMatch(/town +3 +string +Bergen +Oslo +Oslo \(2\)/);
  expect(sh.fails(2, 'aggregate rain.csv [{$out:"x"}]')).toContain('need a database');
  expect([sh.files().length, readFileSync(join(sh.cwd, 'rain.csv'), 'utf8')]).toEqual([2, csv]);
  sh.using((db) => db.collection('default').insert({}), 'db.json');
  expect(sh.ok('count db.json')).toEqual(['1']);
  expect(sh.fails(2, 'count db.json --flat')).toContain('this is none');
});

test('the habits of mongosh work in the shell, or get a hint', () => {
  const lines = [
    'show collections',
    "db.default.insertOne({ name: 'Di', age: 50 })",
    'db.default.countDocuments({ age: 36 })',
    'db.default.find().limit(2).sort({ age: -1 }).toArray().map(({ oid }) => oid)',
    'db.default.find().sort((a, b) => a.value.age - b.value.age)[0].oid',
    'db.notes.insertOne({})',
  ];
  const { out, err } = shell(PEOPLE).feed(lines.join('\n'), 'shell db');
  expect(out).toBe("[ 'default' ]\n4\n2\n[ 4, 1 ]\n2\n");
  expect(err).toContain("db.collection('name')");
});

test('slips that would give a wrong result are told or understood', () => {
  const sh = shell(PEOPLE);
  expect(sh.feed('db.default.find({})\n  .limit(1)', 'shell db').err).toContain('starts with a dot');
  expect(sh.feed('db.default.find({}, { name: 1 })', 'shell db').err).toContain('{ fields: { name: 1 } }');
  expect(sh.feed('', 'export db --fields name,Age').err).toMatch(/^.*No document has "Age".*\n$/);
  sh.ok('index db create place:2dsphere --name places');
  expect(sh.ok('index db').join()).toMatch(/"place".*2dsphere/);
});
