import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import Sqlite from 'better-sqlite3';
import { expect, it } from 'vitest';
import { Random } from '../../harness/simulator/random.js';
import { openTemporary } from '../../support/database.js';

/** Real English: the documentation comments in Node's type declarations. */
function paragraphs() {
  return ['fs', 'http', 'stream', 'crypto'].flatMap((name) => {
    const source = readFileSync(createRequire(import.meta.url).resolve(`@types/node/${name}.d.ts`), 'utf8');
    return source.match(/\/\*\*.*?\*\//gs).filter((comment) => /^[\s -~]*$/.test(comment));
  });
}

it('finds the same documents as FTS5, with the same scores', () => {
  const texts = paragraphs();
  const notes = openTemporary().db.collection('notes');
  notes.insertMany(texts.slice(0, 500).map((text) => ({ text })));
  notes.createIndex('text', { text: true });
  notes.insertMany(texts.slice(500).map((text) => ({ text })));
  const sqlite = new Sqlite(':memory:');
  sqlite.exec('CREATE VIRTUAL TABLE notes USING fts5(text)');
  for (const text of texts) sqlite.prepare('INSERT INTO notes VALUES (?)').run(text);
  const select = sqlite.prepare('SELECT rowid AS oid, -rank AS score FROM notes(?) ORDER BY rowid');

  const random = new Random(1);
  let found = 0;
  for (let round = 0; round < 300; round++) {
    const words =
      random
        .pick(texts)
        .toLowerCase()
        .match(/[a-z0-9]+/g) ?? [];
    if (words.length < 4) continue;
    const at = random.below(words.length - 3);
    const [first, second, third] = words.slice(at);
    const other = `${random.pick(words.filter((word) => word !== first)) ?? 'other'}`;
    const [ours, theirs, prefix] = random.pick([
      [first, `"${first}"`],
      [`${first} ${other}`, `"${first}" "${other}"`],
      [`"${first} ${second} ${third}" ${other}`, `"${first} ${second} ${third}" "${other}"`],
      [`${first} -${other}`, `"${first}" NOT "${other}"`],
      [first.slice(0, 2), `"${first.slice(0, 2)}"*`, true],
      [`"${first} ${second[0]}"`, `"${first} ${second[0]}"*`, true],
    ]);
    const results = notes.search(ours, { prefix, fields: [] }).sort((left, right) => left.oid - right.oid);
    const expected = select.all(theirs);
    expect(
      results.map(({ oid }) => oid),
      ours,
    ).toEqual(expected.map(({ oid }) => oid));
    expect(
      results.filter(({ score }, index) => Math.abs(score / expected[index].score - 1) > 1e-9),
      ours,
    ).toEqual([]);
    found += results.length;
  }
  expect(found).toBeGreaterThan(10_000);
  sqlite.close();
});

it('weighs paths, searches one of them and matches any word as FTS5 does', () => {
  const rows = paragraphs()
    .slice(0, 400)
    .map((text) => ({ title: text.slice(0, 60), body: text.slice(60) }));
  const notes = openTemporary().db.collection('notes');
  notes.insertMany(rows);
  notes.createIndex(['title', 'body'], { text: true, weights: { title: 5 } });
  const sqlite = new Sqlite(':memory:');
  sqlite.exec('CREATE VIRTUAL TABLE notes USING fts5(title, body)');
  for (const row of rows) sqlite.prepare('INSERT INTO notes VALUES (:title, :body)').run(row);
  const select = sqlite.prepare('SELECT rowid AS oid, -bm25(notes, 5, 1) AS score FROM notes(?) ORDER BY rowid');
  for (const [ours, theirs, options] of [
    ['file descriptor', 'file descriptor'],
    ['"the file"', 'title:"the file"', { in: ['title'] }],
    ['directory', 'body:directory', { in: ['body'] }],
    ['link buffer', 'link OR buffer', { match: 'any' }],
  ]) {
    const expected = select.all(theirs).map(({ oid, score }) => ({ oid, value: {}, score: expect.closeTo(score, 9) }));
    expect(expected.length).toBeGreaterThan(0);
    expect(notes.search(ours, { ...options, fields: [] }).sort((left, right) => left.oid - right.oid)).toEqual(
      expected,
    );
  }
});
