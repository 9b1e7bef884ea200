import { expect, test } from 'vitest';
import { parseShellSyntax } from '../../src/cli/arguments/shell-syntax.js';
import { PEOPLE, shell } from './shell.js';

test("imports CSV from a pipe, and words its advice as the command's options", () => {
  const sh = shell();
  const { out, err } = sh.feed(
    'at;n\n03/04/2031;1\n;NA\n',
    'import db - --format csv --types at:date --date-order dmy',
  );
  expect(out).toBe('{"count":2}\n');
  expect(err).toMatch(/^pagechain: warning: standard input, line 3: .* use --nulls NA \(AMBIGUOUS_COLUMN\)\n$/);
  const filter = '{at:{$gt:{$date:"2031-04-01T00:00:00Z"}}}';
  expect(sh.ok('find db --csv --extended-json', filter)).toEqual(['at,n', '2031-04-03T00:00:00.000Z,1']);
});

test("parses the syntax of MongoDB's shell, and runs none of it", () => {
  expect(parseShellSyntax(`{a.b: /x/i, 'c': [ISODate("2031-01-05"), NumberLong("9007199254740993")],}`)).toEqual({
    'a.b': /x/i,
    c: [new Date('2031-01-05'), 9007199254740993n],
  });
  for (const text of ['{a: 1 + 1}', '{a: process.exit()}', 'eval("1")', '{a: `x`}']) {
    expect(() => parseShellSyntax(text)).toThrow(/line 1, column/);
  }
});

test('aligns wide characters in a table, and shows control characters as text', () => {
  const sh = shell([
    { name: '東京', n: 5 },
    { name: 'a\n\x1b', n: 100 },
  ]);
  expect(sh.ok('find db --table')).toEqual(['name         n', '---------  ---', '東京         5', 'a\\n\\u001b  100']);
});

test('lists the collections, and the layouts of one', () => {
  const sh = shell(PEOPLE);
  sh.using((db) => {
    db.collection('movies').insertMany([{ title: 'A', cast: [{ actor: 'B' }, { actor: 'C' }] }, 5]);
    db.collection('movies').createIndex('title');
  });
  const plain = { schema: false, history: false };
  expect(sh.ok('collections db').map((line) => JSON.parse(line))).toEqual([
    { name: 'default', documents: 3, indexes: [], ...plain, fields: ['name', 'age', 'home', 'tags'] },
    { name: 'movies', documents: 2, indexes: ['title'], ...plain, fields: ['title', 'cast'] },
  ]);
  expect(sh.ok('inspect db -c movies --json').map((line) => JSON.parse(line))).toMatchObject([
    { objects: 2, fields: ['actor'] },
    { objects: 1, fields: ['title', 'cast'] },
  ]);
});

test('the shell runs lines in turn, and stops at an error', () => {
  const sh = shell();
  const lines = [
    "db.collection('events').insert({ at: ISODate('2031-01-05'), text: '\\u202e' })",
    'await Promise.resolve(events.count({ at: { $gt: new Date(0) } }))',
    'db.events.get(1).text',
    'events.find({ a: { $no: 1 } })',
    'events.delete(1)',
  ];
  const { status, out, err } = sh.feed(lines.join('\n'), 'shell db');
  expect({ status, out }).toEqual({ status: 1, out: "1\n1\n'\\u202e'\n" });
  expect(err).toContain('INVALID_FILTER');
  expect(sh.using((db) => db.collection('events').count())).toBe(1);
  expect(sh.feed('db.collections()', 'shell mistyped').out).toBe('[]\n');
  expect(sh.files()).toEqual(['db']);
});

test('collections and inspect pass over expired documents', () => {
  const sh = shell();
  const soon = Date.now() + 100;
  sh.using((db) => {
    db.collection('default').createIndex('at', { expireAfterSeconds: 0 });
    db.collection('default').insertMany([{ at: new Date(soon), gone: 1 }, { kept: 1 }]);
  });
  while (Date.now() <= soon);
  expect(JSON.parse(sh.ok('collections db'))).toMatchObject({ documents: 1, fields: ['kept'] });
  sh.ok('inspect db --html report.html');
});
