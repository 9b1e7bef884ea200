import { expect, test } from 'vitest';
import { PEOPLE, shell } from './shell.js';

const BY_CITY = '[{$group:{_id:"$home.city",age:{$avg:"$age"}}},{$sort:{_id:1}}]';

test('runs a pipeline that is typed as in the shell of MongoDB', () => {
  const sh = shell(PEOPLE);
  expect(sh.ok(`aggregate db ${BY_CITY}`)).toEqual(['{"_id":"London","age":36}', '{"_id":"Oslo","age":26.5}']);
  expect(sh.ok(`aggregate db ${BY_CITY} --csv`)).toEqual(['_id,age', 'London,36', 'Oslo,26.5']);
  expect(sh.ok(`aggregate db ${BY_CITY} --table`)).toEqual([
    '_id      age',
    '------  ----',
    'London    36',
    'Oslo    26.5',
  ]);
  expect(sh.ok('aggregate db [{$match:{name:"ADA"}},{$count:"n"}] --ignore-case')).toEqual(['{"n":1}']);
});

test('explains a pipeline, and names the place of a mistake in it', () => {
  const sh = shell(PEOPLE);
  sh.ok('index db create age');
  const explained = JSON.parse(sh.ok('aggregate db [{$match:{age:17}},{$group:{_id:"$name"}}] --explain').join());
  expect(explained).toMatchObject({ index: 'age', fields: ['name'] });
  expect(sh.fails(1, 'aggregate db [{$match:{}},{$gruop:{_id:1}}]')).toMatch(/\$group.*INVALID_PIPELINE/s);
  expect(sh.fails(2, 'aggregate db {$count:"n"}')).toContain('must be an array');
});

test('prints a table of results that do not fit in memory', () => {
  const sh = shell([{ n: 60_000 }]);
  const pipeline = `[{$project:{i:{$range:[0,"$n"]}}},{$unwind:"$i"},{$set:{pad:"${'x'.repeat(600)}"}}]`;
  const lines = sh.ok(`aggregate db ${pipeline} --csv`);
  expect(lines).toHaveLength(60_001);
  expect(lines.at(-1)).toMatch(/^59999,x+$/);
});

test('describes the paths of a collection', () => {
  const sh = shell([...PEOPLE, { name: 'Di', age: null }]);
  expect(sh.ok('describe db {age:17}')).toContain('{"path":"home.city","count":1,"types":{"string":1}}');
  expect(sh.ok('describe db --table').slice(2, 4)).toEqual([
    'name           4  string',
    'age            4  int 3, null 1',
  ]);
  expect(sh.ok('describe db --csv')[0]).toMatch(/^path,count,types\.string,types\.int/);
});

test('stores results, and warns of a collection that is not there', () => {
  const sh = shell(PEOPLE);
  expect(sh.ok('aggregate db [{$count:"n"},{$out:"totals"}]')).toEqual([]);
  expect(sh.ok('find db -c totals')).toEqual(['{"n":3}']);
  expect(sh.run('aggregate db [{$lookup:{from:"totls",as:"a",pipeline:[]}}]').err).toContain('Did you mean "totals"?');
  expect(sh.fails(1, 'aggregate db [{$densify:{}}]')).not.toContain('nearest');
});

test('orders columns as --fields does', () => {
  const sh = shell([{ a: 1 }, { a: 2, b: { c: 3 } }]);
  expect(sh.ok('find db --fields b,a --csv')).toEqual(['b.c,a', ',1', '3,2']);
  expect(sh.ok('find db --fields b,a --table')[0]).toBe('b.c  a');
});

test("advises in the command line's own terms", () => {
  const sh = shell([{ a: 1 }]);
  sh.write('password', 'a long enough password');
  expect(sh.run('export db out.json').err).toContain('--format json');
  expect(sh.fails(2, 'search db a -b')).toContain('To exclude a word');
  expect(sh.fails(1, 'find db --password-file password')).toContain('"pagechain copy"');
});
