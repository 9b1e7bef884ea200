import { expect, test } from 'vitest';
import { PEOPLE, shell } from './shell.js';

const namesOf = (lines: string[]) => lines.map((line) => JSON.parse(line).name);

test('gives back the exact text that went in', () => {
  const sh = shell();
  const text = '{"b":9007199254740993,"2":-0,"1":"\\ud83c","__proto__":[]}';
  expect(sh.ok('insert db', text)).toEqual(['1']);
  expect(sh.ok('get db 1')).toEqual([text]);
  expect(sh.ok('find db {"b":9007199254740993}')).toEqual([text]);
  expect(sh.ok('find db {"b":9007199254740992}')).toEqual([]);
  expect(sh.ok('get db 1 --pretty').slice(0, 3)).toEqual(['{', '  "b": 9007199254740993,', '  "2": -0,']);
});

test('takes JSON from a file or from standard input, as people save it', () => {
  const sh = shell();
  sh.write('wide.json', Buffer.from('\ufeff{"a":"é"}\r\n', 'utf16le'));
  sh.write('legacy.json', Buffer.from('"\x80" // euro', 'latin1'));
  sh.ok('insert db @wide.json');
  expect(sh.fails(1, 'insert db @legacy.json')).toMatch(/legacy\.json.*--encoding/);
  expect(sh.fails(1, 'insert db @legacy.json --encoding windows-1252')).toContain('--lenient');
  sh.ok('insert db @legacy.json --encoding windows-1252 --lenient');
  expect(sh.feed('[3]', 'insert db -').out).toBe('3\n');
  expect(sh.stored()).toEqual([{ a: 'é' }, '€', [3]]);
});

test('explains the usual slips in a JSON argument', () => {
  const sh = shell(PEOPLE);
  sh.write('filter.json', '{}');
  expect(sh.fails(1, 'find db filter.json')).toContain('write @filter.json');
  expect(sh.fails(1, 'set db 1 /name Eve')).toContain(`'"text"'`);
  expect(sh.fails(1, 'find db {name:Ada}')).toContain('shell');
  expect(sh.fails(1, 'find db @absent.json')).toContain('absent.json');
});

test('tells an absent document from an absent value', () => {
  const sh = shell(PEOPLE);
  expect(sh.ok('get db 2 /home/city')).toEqual(['"Oslo"']);
  expect(sh.fails(1, 'get db 9 /name')).toContain('no document 9');
  expect(sh.fails(1, 'get db 1 /pet')).toContain('nothing at "/pet"');
  expect(sh.fails(1, 'get db 1 name')).toContain('INVALID_POINTER');
});

test('sorts, pages and projects', () => {
  const sh = shell(PEOPLE);
  expect(namesOf(sh.ok('find db --sort -age,-name'))).toEqual(['Cy', 'Ada', 'Bo']);
  expect(namesOf(sh.ok('find db --sort {"age":1} --skip 1 --limit 1'))).toEqual(['Ada']);
  expect(namesOf(sh.ok('find db --sort name:desc --limit 1'))).toEqual(['Cy']);
  expect(sh.ok('find db {"tags":"ski"} --fields name,home.city --entries')).toEqual([
    '{"oid":3,"value":{"name":"Cy","home":{"city":"Oslo"}}}',
  ]);
  expect(sh.ok('count db {"age":{"$gt":20}}')).toEqual(['2']);
  expect(sh.ok('distinct db home.city')).toEqual(['"London"', '"Oslo"']);
  expect(sh.fails(1, 'find db {"age":{"$gtt":1}}')).toContain('INVALID_FILTER');
});

test('edits a document in place', () => {
  const sh = shell([{ a: 1, list: [1] }]);
  expect(sh.ok('set db 1 /b/c -1.5')).toEqual([]);
  expect(sh.fails(1, 'set db 1 /a/x 2')).toContain('--force');
  sh.ok('set db 1 /a/x 2 --force');
  sh.ok('patch db 1 [{"op":"add","path":"/list/-","value":2}]');
  sh.fails(1, 'patch db 1 [{"op":"remove","path":"/a"},{"op":"remove","path":"/nope"}]');
  expect(sh.fails(1, 'patch db 1 {"d":true}')).toContain('--merge');
  sh.ok('patch db 1 {"d":true} --merge');
  sh.ok('erase db 1 /list/0');
  sh.fails(1, 'erase db 1 /list/5');
  sh.fails(1, 'set db 2 /a 1');
  expect(sh.stored()).toEqual([{ a: { x: 2 }, list: [2], b: { c: -1.5 }, d: true }]);
});

test('updates and deletes by filter', () => {
  const sh = shell([{ n: 1 }, { n: 1 }, { n: 5 }]);
  expect(sh.ok('update db {"n":1} {"$inc":{"n":1}}')).toEqual(['{"matched":2,"modified":2}']);
  expect(sh.ok('update db {"n":2} {"$inc":{"n":1}} --one')).toEqual(['{"matched":1,"modified":1}']);
  expect(sh.ok('update db {"n":9} {"$set":{"m":1}} --upsert')[0]).toContain('"upsertedOid":4');
  expect(sh.ok('delete db 3')).toEqual(['1']);
  sh.fails(1, 'delete db 3');
  expect(sh.ok('delete db {"n":2}')).toEqual(['1']);
  expect(sh.stored()).toEqual([{ n: 3 }, { n: 9, m: 1 }]);
});

test.each(['null', '[]', '"1"', '-1', '1.5', ''])('deletes nothing for the filter %j', (filter) => {
  const sh = shell(PEOPLE);
  expect(sh.run('delete db', filter).status).not.toBe(0);
  expect(sh.stored()).toEqual(PEOPLE);
});

test('creates, uses and drops an index', () => {
  const sh = shell(PEOPLE);
  expect(sh.fails(1, 'index db create age --unique')).toContain('UNIQUE_VIOLATION');
  expect(sh.ok('index db create age name --unique --name by-age')).toEqual(['"by-age"']);
  expect(sh.ok('index db')).toEqual(['{"name":"by-age","paths":["age","name"],"unique":true}']);
  expect(JSON.parse(sh.ok('find db {"age":36} --explain')[0]).index).toBe('by-age');
  expect(sh.fails(1, 'index db drop by-aeg')).toContain('Did you mean "by-age"?');
  sh.ok('index db drop by-age');
  expect(sh.ok('index db list')).toEqual([]);
});

test('sets a schema with the files that it refers to, enforces it and removes it', () => {
  const sh = shell(PEOPLE);
  sh.write('schemas/person.json', '{"properties":{"age":{"$ref":"parts/age.json"}}}');
  sh.write('schemas/parts/age.json', '{"minimum":0}');
  sh.ok('schema db set schemas/person.json');
  sh.write('schemas/parts/age.json', '{}');
  expect(sh.ok('schema db')).toEqual(['{"properties":{"age":{"$ref":"parts/age.json"}}}']);
  expect(sh.fails(1, 'insert db {"age":-1}')).toContain('"/age" must be at least 0');
  sh.ok('schema db remove');
  expect(sh.ok('schema db show')).toEqual(['null']);
});

test('drops a collection', () => {
  const sh = shell(PEOPLE);
  expect(sh.fails(1, 'drop db defualt')).toContain('Did you mean "default"?');
  sh.ok('drop db default');
  expect(sh.using((db) => db.collections())).toEqual([]);
});

test('takes a negative number with a capital exponent as a value', () => {
  const sh = shell([{ v: 0 }]);
  sh.ok('set db 1 /v -1E+3');
  expect(sh.ok('get db 1 /v')).toEqual(['-1000']);
  sh.ok('insert db -c -1E3 -2E3');
  expect(sh.using((db) => db.collection('-1E3').get(1))).toBe(-2000);
});

test('prints dates as Extended JSON from get and history', () => {
  const sh = shell([{ at: new Date(0) }]);
  const date = '{"$date":"1970-01-01T00:00:00.000Z"}';
  expect(sh.ok('get db 1 /at --extended-json')).toEqual([date]);
  sh.ok('history db keep');
  sh.ok('set db 1 /at 1');
  expect(sh.ok('history db --extended-json').join()).toContain(date);
});
