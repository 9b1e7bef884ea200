import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { open } from '../../src/index.js';
import { CLI, PEOPLE, shell } from './shell.js';

test('prints its version', () => {
  expect(shell().ok('--version')).toEqual([manifest.version]);
});

test('gives each listed command a help with examples, and a place in the manual', () => {
  const sh = shell();
  const manual = readFileSync(new URL('../../docs/reference/cli.md', import.meta.url), 'utf8');
  const names = sh.ok('--help').flatMap((line) => /^ {2}([a-z]+) </.exec(line)?.[1] ?? []);
  expect(names).toEqual(expect.arrayContaining(['import', 'get', 'validate', 'compact']));
  for (const name of names) {
    const help = sh.ok(`${name} --help`).join('\n');
    expect(help).toContain(`Examples:\n  pagechain ${name} `);
    for (const word of [`\`${name} <`, ...(help.match(/(?<=^ {2}(?:-\w, )?)--[a-z-]+/gm) ?? [])]) {
      expect(manual).toContain(word);
    }
  }
});

test.each([
  ['', 'Usage: pagechain <command>'],
  ['improt db a.json', 'Did you mean import?'],
  ['find db --limt 3', 'Did you mean --limit?'],
  ['get db', "Missing required argument 'oid'"],
  ['get db one', 'An oid is a whole number'],
  ['find db --limit -1', 'whole number'],
  ['export db --format xml', 'json, ndjson, msgpack, csv, tsv'],
  ['import db - --encoding klingon', 'Unknown encoding "klingon"'],
  ['update db - -', 'Only one argument'],
  ['index db create', 'Name the paths'],
  ['schema db set', 'Give the schema'],
])('"%s" is wrong usage', (line, message) => {
  const sh = shell();
  const { status, out, err } = sh.feed('{}', line);
  expect({ status, out }).toEqual({ status: 2, out: '' });
  expect(err).toContain(message);
  expect(sh.files()).toEqual([]);
});

test('suggests a collection, or lists them', () => {
  const sh = shell();
  sh.using((db) => ['people', 'visits'].map((name) => db.collection(name).insert(1)));
  expect(sh.fails(1, 'get db 1 -c poeple')).toContain('no collection "poeple". Did you mean "people"?');
  expect(sh.fails(1, 'delete db {} -c Visits')).toContain('Did you mean "visits"?');
  expect(sh.fails(1, 'count db')).toContain('Choose one with -c: "people", "visits"');
});

test('finds nothing in an empty database, and calls that no mistake', () => {
  const sh = shell();
  sh.using(() => undefined);
  expect(sh.ok('count db')).toEqual(['0']);
});

test.each([
  ...['get db 1', 'find db', 'export db out.json', 'index db', 'schema db', 'stats db', 'check db'],
  ...['inspect db --html out.html', 'backup db copy', 'salvage db new', 'compact db', 'set db 1 /a 1', 'delete db 1'],
])('"%s" creates no file where the database is missing', (line) => {
  const sh = shell();
  expect(sh.fails(1, line)).toMatch(/does not exist|no such file/);
  expect(sh.files()).toEqual([]);
});

test.each([
  'insert db {"a":',
  'import db missing.json',
  'schema db set {"type":5}',
  'update db {} {"$nope":{}} --upsert',
])('a refused "%s" leaves no new database behind', (line) => {
  const sh = shell();
  sh.fails(1, line);
  expect(sh.files()).toEqual([]);
});

test('keeps a new database that another process opened while its first write was under way', async () => {
  const sh = shell();
  const { child, ended } = sh.start('import db -');
  await expect.poll(sh.files, { timeout: 30_000 }).toContain('db-wal');
  const other = open(join(sh.cwd, 'db'));
  child.stdin.end('not JSON');
  expect((await ended).status).toBe(1);
  other.collection('default').insert('kept');
  other.close();
  expect(sh.stored()).toEqual(['kept']);
});

test('never writes to memory, whatever the file is called', () => {
  const sh = shell();
  sh.ok('insert :memory: 7');
  expect(sh.ok('get :memory: 1')).toEqual(['7']);
});

test('leaves alone a file that is no database', () => {
  const sh = shell();
  sh.write('people.json', '[1]');
  sh.write('more.json', '[2]');
  expect(sh.fails(1, 'import people.json more.json')).toContain('NOT_A_DATABASE');
  expect(readFileSync(join(sh.cwd, 'people.json'), 'utf8')).toBe('[1]');
});

test('lets no stored text or name control the terminal', () => {
  const nasty = '\x1b[2J\x9b31m\x7f\u202e\u2066\u2028\r\n\x07';
  const sh = shell();
  sh.using((db) => {
    db.collection(nasty).insertMany(Array(20).fill({ [nasty]: nasty }));
    db.collection(nasty).createIndex('a', { name: nasty });
  });
  const lines = [
    'get db 1',
    'get db 1 --pretty',
    'find db',
    'index db',
    'stats db',
    'inspect db 1',
    'inspect db',
    'get db 99',
  ];
  const runs = [...lines.map((line) => sh.run(line, '-c', nasty)), sh.run('count db'), sh.run('', nasty)];
  for (const { out, err } of runs) {
    expect(out + err).toContain('\\u009b');
    expect((out + err).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Bidi_Control}\u2028]/u);
  }
  expect(JSON.parse(runs[0].out)).toEqual({ [nasty]: nasty });
});

test('loads for get neither the code of other commands nor their packages', () => {
  const sh = shell(PEOPLE);
  sh.write('spy.cjs', "process.on('exit', () => console.error(JSON.stringify(Object.keys(require.cache))))");
  const { stderr } = spawnSync(process.execPath, ['-r', './spy.cjs', CLI, 'get', 'db', '1'], { cwd: sh.cwd });
  const loaded: string[] = JSON.parse(stderr.toString());
  expect(loaded.join()).not.toMatch(/iconv-lite|regexpp|msgpackr-extract/);
  const code = loaded.filter((file) => file.startsWith(join(CLI, '..'))).map((file) => readFileSync(file, 'utf8'));
  expect(code.join()).toContain('function renderText(');
  expect(code.join()).not.toMatch(/function (compileSchema|compileRegex|importSources|writeBackup)\(/);
});
