import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PageKind } from '../../storage/page.js';
import { blank, changePage } from '../support/damage.js';
import { PEOPLE, shell } from './shell.js';

const MANY = Array.from({ length: 400 }, (_, index) => ({ index, text: `${index} `.repeat(30) }));

function withDamagedPage() {
  const sh = shell(MANY);
  return { sh, page: changePage(join(sh.cwd, 'db'), PageKind.Data, 0, blank) };
}

test('prints statistics for people and for programs', () => {
  const sh = shell(PEOPLE);
  const text = sh.ok('stats db').join('\n');
  expect(text).toMatch(/^documents +3$/m);
  expect(text).toMatch(/^default +3 +no +none$/m);
  expect(text).toMatch(/^data +1 +7\.9 KiB/m);
  expect(JSON.parse(sh.ok('stats db --json')[0])).toMatchObject({ documents: 3, layouts: 2, pages: { data: 1 } });
});

test('prints a chain from a pointer, and says when it is cut short', () => {
  const sh = shell(PEOPLE);
  const rows = sh.ok('inspect db 1 --at /home').map((line) => line.trim().split(/ {2,}/).slice(2));
  expect(rows).toEqual([
    ['type', 'next', 'field', 'value'],
    ['object', '+16', 'layout 0, 1 field'],
    ['string:latin1', 'end', 'city', '"London"'],
  ]);
  expect(sh.run('inspect db 1 --limit 2').err).toContain('first 2 records');
  expect(sh.ok('inspect db').join('\n')).toMatch(/1 {2}[\da-f]{8} +3 {2}name, age, home, tags/);
  expect(JSON.parse(sh.ok('inspect db 1 --json')[1])).toMatchObject({ field: 'name', next: 6, value: '"Ada"' });
  sh.fails(1, 'inspect db 9');
});

test('writes a report, but never over the database', () => {
  const sh = shell(PEOPLE);
  sh.ok('inspect db --html db.html');
  expect(readFileSync(join(sh.cwd, 'db.html'), 'utf8')).toContain('London');
  sh.fails(1, 'inspect db --html db');
  expect(sh.stored()).toEqual(PEOPLE);
});

test('checks, backs up and compacts', () => {
  const sh = shell(MANY);
  expect(sh.run('check db')).toMatchObject({ status: 0, err: 'db: ok\n' });
  sh.ok('backup db copy');
  sh.ok('delete db {"index":{"$gt":0}}');
  const { before, after } = JSON.parse(sh.ok('compact db')[0]);
  expect(after).toBeLessThan(before);
  expect(sh.stored()).toEqual([MANY[0]]);
  expect(sh.stored('copy')).toEqual(MANY);
  expect(sh.files()).toEqual(['copy', 'db']);
});

test('names a damaged page in every way of looking at it', () => {
  const { sh, page } = withDamagedPage();
  expect(sh.fails(1, 'get db 1')).toContain(`Page ${page} is damaged`);
  expect(sh.fails(1, 'check db')).toContain(`Page ${page} is damaged`);
  expect(JSON.parse(sh.run('check db --json').out).problems[0].page).toBe(page);
  expect(sh.ok('stats db').join('\n')).toMatch(/^damaged +1 /m);
  expect(sh.ok('inspect db --html -').join()).toContain(`title="Page ${page}: damaged"`);
});

test('salvages the rest, and lists what is lost', () => {
  const { sh } = withDamagedPage();
  const message = sh.fails(1, 'salvage db new');
  const lostCount = message.match(/^Lost: Document \d+ of "default"/gm)?.length ?? 0;
  expect(lostCount).toBeGreaterThan(0);
  expect(sh.stored('new')).toEqual(MANY.slice(lostCount));
  expect(sh.fails(1, 'salvage db new')).toContain('exists already');
  expect(sh.run('salvage new newer').status).toBe(0);
});
