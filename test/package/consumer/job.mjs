// An application's main job, which runs unchanged on every runtime, plain and bundled: job.mjs <countries.json> <shared>
// It works in the current folder, adds a line to the database `shared`, and prints the SQLite driver that it ran on.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { open, openAsync, PagechainError } from 'pagechain';
import { PagechainError as JsonError, parse } from 'pagechain/json';
import { Pointer } from 'pagechain/pointer';
import { compileRegex } from 'pagechain/regex';
import { compileSchema } from 'pagechain/schema';

const [source, shared] = process.argv.slice(2);
const countries = JSON.parse(readFileSync(source, 'utf8'));
const valuesOf = (entries) => entries.map(({ value }) => value);

function importQueryAndExport() {
  const db = open('job.pagechain');
  const stored = db.collection('countries');
  stored.setSchema({ required: ['cca3'], properties: { cca3: { pattern: '^[A-Z]{3}$' } } });
  stored.createIndex('region');
  assert.equal(stored.importFile(source).count, countries.length);
  assert.throws(() => stored.insert({ cca3: 'no' }), PagechainError);

  const found = stored.find({ region: 'Europe', 'name.common': { $regex: '^S.+n' } });
  const expected = countries.filter(({ region, name }) => region === 'Europe' && /^S.+n/.test(name.common));
  assert.ok(expected.length > 0);
  assert.deepEqual(valuesOf(found), expected);
  stored.createIndex('name.official', { text: true });
  assert.equal(stored.search('norway')[0].value.cca3, 'NOR');

  for (const name of ['out.ndjson.gz', 'out.msgpack']) {
    stored.exportFile(name);
    db.collection(name).importFile(name);
    assert.deepEqual(valuesOf(db.collection(name).find()), countries);
  }
  db.compact();
  assert.deepEqual(db.check().problems, []);
  db.close();

  const reopened = open('job.pagechain', { readOnly: true });
  reopened.collection('countries').exportFile('out.json', { format: 'json' });
  reopened.close();
  assert.deepEqual(JSON.parse(readFileSync('out.json', 'utf8')), countries);
}

function useWhatLoadsLate() {
  const db = open('secret.pagechain', { key: Buffer.alloc(32, 7) });
  const things = db.collection('things');
  writeFileSync('legacy.csv', Buffer.from('name\n\x93\xfa\x96\x7b\n', 'latin1'));
  things.importFile('legacy.csv', { encoding: 'shift_jis' });
  writeFileSync('cut.ndjson.gz', gzipSync('{"a":1}\n').subarray(0, -4));
  assert.throws(() => things.importFile('cut.ndjson.gz'), { code: 'IO' });
  assert.deepEqual(valuesOf(things.find()), [{ name: '日本' }]);
  db.close();
}

function useTheOtherEntryPoints() {
  assert.equal(JsonError, PagechainError);
  assert.equal(Pointer.parse('/id').get(parse('{"id":9007199254740993}')), 9007199254740993n);
  assert.equal(compileRegex('^(a+)+$').test(`${'a'.repeat(99)}b`), false);
  assert.equal(compileSchema({ $ref: 'http://json-schema.org/draft-07/schema' }).isValid({ type: 5 }), false);
}

async function useTheWorker() {
  const db = await openAsync('job.pagechain');
  const stored = db.collection('countries');
  assert.equal(await stored.count({ cca3: { $regex: '^NO.$' } }), 1);
  await stored.insert({ cca3: 'XXX', name: { common: 'Žemė' } });
  await db.backup('backup.pagechain');
  await db.close();
  const backup = open('backup.pagechain', { readOnly: true });
  assert.equal(backup.collection('countries').get(countries.length + 1, '/name/common'), 'Žemė');
  backup.close();
}

/** Reads what the other runtimes and drivers wrote, and leaves the same for the next. */
function visitSharedFile() {
  const db = open(shared);
  const visits = db.collection('visits');
  visits.insert(countries[visits.count()]);
  assert.deepEqual(valuesOf(visits.find()), countries.slice(0, visits.count()));
  assert.deepEqual(db.check().problems, []);
  db.close();
}

async function main() {
  // The package chooses in silence, and asks for `node:sqlite` only if it cannot use better-sqlite3.
  let driver = 'better-sqlite3';
  const { getBuiltinModule } = process;
  process.getBuiltinModule = (name) => {
    if (name === 'node:sqlite') driver = name;
    return getBuiltinModule(name);
  };
  importQueryAndExport();
  useWhatLoadsLate();
  useTheOtherEntryPoints();
  await useTheWorker();
  visitSharedFile();
  console.log(driver);
}

// CommonJS has no `await` at the top level.
main().catch((error) => {
  console.error(error);
  process.exit(1);
});
