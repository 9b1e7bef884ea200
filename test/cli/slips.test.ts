import { expect, test } from 'vitest';
import { PEOPLE, shell } from './shell.js';

test.each([
  ['name,age', ['name', 'age']],
  ['{"name":1,"age":-1}', ['name', 'age']],
  ['["a,b"]', ['a,b']],
  ['/a,b', ['/a,b']],
])('"index create %s" indexes %j', (operand, paths) => {
  const sh = shell(PEOPLE);
  sh.ok('index db create', operand);
  expect(sh.using((db) => db.collection('default').indexes())).toMatchObject([{ paths }]);
});

test('sorts by "age desc"', () => {
  const names = shell(PEOPLE).ok('find db --fields name --sort', 'age asc, name DESC');
  expect(names).toEqual(['{"name":"Bo"}', '{"name":"Cy"}', '{"name":"Ada"}']);
});

test.each([
  ['index db create {"name":"text"}', 2, 'takes 1 or -1'],
  ['index db create /a,/b', 2, 'spaces between pointers'],
  ['find db --fields -age', 2, 'cannot leave one out'],
  ['export db {"age":17}', 2, '--filter'],
  ['find db {name:Ada}', 1, 'A string needs quotes'],
  ['find db {age:{:18}}', 1, 'If the shell took a $name'],
])('"%s" is refused with advice', (line, exitCode, advice) => {
  const sh = shell(PEOPLE);
  expect(sh.fails(exitCode, line)).toContain(advice);
  expect(sh.files()).toEqual(['db']);
});

test('points from insert to import for NDJSON', () => {
  const sh = shell();
  expect(sh.feed('{"a":1}\n{"a":2}\n', 'insert db -')).toMatchObject({
    status: 1,
    err: expect.stringContaining('"pagechain import"'),
  });
  expect(sh.feed('{"a":1}}', 'insert db -').err).toContain('INVALID_JSON');
  expect(sh.files()).toEqual([]);
});

test('writes neither an export nor a page over another database', () => {
  const sh = shell(PEOPLE);
  sh.ok('backup db copy');
  for (const line of ['export db copy', 'inspect db --html copy']) expect(sh.fails(1, line)).toContain('is a database');
  expect(sh.stored('copy')).toEqual(PEOPLE);
});
