import { expect, test } from 'vitest';
import { shell } from './shell.js';

test('makes a vector index, and finds what is near a vector or a document', () => {
  const sh = shell([{ n: 1, v: [1, 0] }, { n: 2, v: [4, 4] }, { n: 3, v: [0, 1] }, { n: 4 }]);
  expect(sh.ok('nearest db v [0,2] --fields n --limit 2')).toEqual(['{"n":3}', '{"n":2}']);
  expect(sh.fails(2, 'index db create v --metric dot')).toContain('--vector');
  expect(sh.fails(2, 'index db create v --vector 2 --unique')).toContain('--unique');
  expect(sh.ok('index db create v --vector 2 --metric euclidean')).toEqual(['"vector:v"']);
  expect(sh.ok('nearest db v 1 --fields n')).toEqual(['{"n":3}', '{"n":2}']);
  expect(sh.ok('nearest db v 1 --filter {n:2} --fields n --entries --exact')).toEqual([
    '{"oid":2,"value":{"n":2},"score":5}',
  ]);
  expect(sh.fails(1, 'nearest db v 4')).toContain('has no vector');
  expect(sh.fails(1, 'nearest db v 9')).toContain('no document 9');
  expect(sh.fails(1, 'nearest db v [1,2,3]')).toContain('3 numbers, not 2');
  expect(sh.fails(2, 'nearest db v {}')).toContain('no vector');
});
