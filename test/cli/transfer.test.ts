import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { CLI, PEOPLE, shell } from './shell.js';

const NDJSON = PEOPLE.map((person) => `${JSON.stringify(person)}\n`).join('');

test('imports several files and standard input in their order', () => {
  const sh = shell();
  sh.write('a.json', '[1,2]');
  sh.write('b.ndjson.gz', gzipSync('[4]\n'));
  expect(sh.feed(gzipSync('3'), 'import db a.json - b.ndjson.gz')).toMatchObject({ out: '{"count":4}\n', err: '' });
  expect(sh.stored()).toEqual([1, 2, 3, [4]]);
});

test('imports nothing if one file is bad, and says where', () => {
  const sh = shell(PEOPLE);
  sh.write('good.json', '[1]');
  sh.write('bad.ndjson', '{"a":1}\n{"a":}\n');
  expect(sh.fails(1, 'import db good.json bad.ndjson')).toMatch(/bad\.ndjson.*line 2, column 6/);
  expect(sh.stored()).toEqual(PEOPLE);
});

test('imports the array at a pointer into a named collection', () => {
  const sh = shell();
  sh.write('map.json', '{"features":[{"id":1},{"id":2},]}');
  sh.ok('import db map.json --at /features --lenient -c places');
  expect(sh.ok('find db -c places')).toEqual(['{"id":1}', '{"id":2}']);
});

test('exports the same bytes to a pipe and to a file', () => {
  const sh = shell(PEOPLE);
  expect(sh.run('export db').out).toBe(NDJSON);
  expect(sh.ok('export db out.ndjson.gz')).toEqual(['{"count":3}']);
  expect(gunzipSync(readFileSync(join(sh.cwd, 'out.ndjson.gz'))).toString()).toBe(NDJSON);
  expect(JSON.parse(sh.run('export db - --format json --filter {"age":17}').out)).toEqual([PEOPLE[1]]);
  expect(sh.fails(1, 'export db ./db')).toContain('it is the database');
});

test('keeps oids through a pipe of MessagePack entries', () => {
  const sh = shell(PEOPLE);
  const { bytes } = sh.run('export db --format msgpack --entries --filter {"age":36}');
  expect(sh.feed(bytes, 'import copy - --format msgpack --entries').status).toBe(0);
  expect(sh.using((db) => db.collection('default').find(), 'copy')).toEqual([
    { oid: 1, value: PEOPLE[0] },
    { oid: 3, value: PEOPLE[2] },
  ]);
});

test.each(['find db', 'export db', 'inspect db 1 --limit 0'])(
  '"%s" ends quietly when its reader does',
  async (line) => {
    const many = Array.from({ length: 30_000 }, (_, index) => ({ index, text: `document number ${index}` }));
    const sh = shell([many, ...many]);
    const { child, ended } = sh.start(line);
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await ended).toEqual({ status: 0, signal: null, err: '' });
    expect(sh.files()).toEqual(['db']);
  },
);

/** Some gigabytes of documents in a small file, so that the import cannot end before the signal. */
function endlessFile() {
  return Buffer.concat(Array(3000).fill(gzipSync(NDJSON.repeat(5000))));
}

test.each([
  ['SIGINT', PEOPLE],
  ['SIGTERM', undefined],
] as const)('%s in the middle of an import leaves all as it was', async (signal, documents) => {
  const sh = shell(documents);
  sh.write('endless.ndjson.gz', endlessFile());
  const before = sh.files();
  const { child, ended } = sh.start('import db endless.ndjson.gz --cache-size 1');
  const logSize = () => statSync(join(sh.cwd, 'db-wal'), { throwIfNoEntry: false })?.size ?? 0;
  await expect.poll(logSize, { timeout: 60_000 }).toBeGreaterThan(1_000_000);
  child.kill(signal);
  const result = await ended;
  expect(result).toMatchObject({ signal, err: expect.stringContaining('Interrupted') });
  // On a very slow machine the command gives up waiting for its own undoing, and SQLite does it at the next opening.
  if (result.err.includes('Nothing was imported')) expect(sh.files()).toEqual(before);
  expect(sh.stored()).toEqual(documents ?? []);
  expect(sh.using((db) => db.check().problems)).toEqual([]);
});

test('does not take an interruption for the end of standard input', async () => {
  const sh = shell(PEOPLE);
  const { child, ended } = sh.start('import db -');
  await new Promise((resolve) => child.stdin.write(NDJSON.repeat(20_000), resolve));
  child.kill('SIGINT');
  expect((await ended).signal).toBe('SIGINT');
  expect(sh.stored()).toEqual(PEOPLE);
});

test('refuses bad input on a pipe that stays open', async () => {
  const { child, ended } = shell().start('import db -');
  child.stdin.write('{"a":1}\nnonsense\n');
  expect(await ended).toMatchObject({ status: 1, err: expect.stringContaining('standard input') });
});

// `script` of util-linux gives the command a terminal.
const hasScript = spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout?.includes('util-linux');

function onTerminal(cwd: string, command: string) {
  const env = { ...process.env, TERM: 'xterm', NODE: process.execPath, CLI };
  const line = command.replace('pagechain', '"$NODE" "$CLI"');
  return spawnSync('script', ['-qec', line, '/dev/null'], { cwd, env, encoding: 'utf8' }).stdout;
}

test.runIf(hasScript)('draws progress on a terminal, and erases it before the result', () => {
  const sh = shell();
  // The second part is sent only once the command has opened the database and its bar is due.
  const slowly = '(echo 1; until [ -e db ]; do sleep 0.1; done; sleep 0.5; echo 2)';
  const screen = onTerminal(sh.cwd, `${slowly} | pagechain import db -`);
  expect(screen).toContain('Importing');
  expect(screen.split('\r\x1b[K').at(-1)).toBe('{"count":2}\r\n');
});

test.runIf(hasScript)('exports no controls and no MessagePack to a terminal', () => {
  const sh = shell(['\x9b2J\u202e']);
  expect(onTerminal(sh.cwd, 'pagechain export db')).toBe('"\\u009b2J\\u202e"\r\n');
  expect(onTerminal(sh.cwd, 'pagechain export db --format msgpack')).toContain('not for a terminal');
});
