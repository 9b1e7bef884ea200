import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { openSession } from '../../src/api/open-session.js';
import { ObjectId, open } from '../../src/index.js';
import { textIndexesIn, treeOf } from '../../src/indexes/text/text-index.js';
import { readTotals } from '../../src/indexes/text/totals.js';
import { temporaryFolder } from '../support/database.js';
import { refusalOf } from '../support/values.js';
import * as contents from './contents-3.js';
import { unpackFixture } from './fixture.js';

const oidsOf = (entries) => entries.map(({ oid }) => oid);

async function writtenToday() {
  const path = join(temporaryFolder(), 'fixture.pagechain');
  await contents.fillFormat3(path);
  return path;
}

describe.each([
  ['a file of format 3', () => unpackFixture(3)],
  ['a file written today', writtenToday],
])('%s', (_, makeFile) => {
  it('opens whole, with every structure, and takes writes', async () => {
    const path = await makeFile();
    const db = open(path, { durability: 'normal', bson: true });
    const valuesOf = (name, options?) => Array.from(db.collection(name).find({}, options), ({ value }) => value);
    expect(db.check().problems).toEqual([]);
    expect(valuesOf('values', { sort: { value: 1 } })).toStrictEqual(contents.values.map((value) => ({ value })));
    expect(contents.values.map((value) => db.collection('values').count({ value: { $eq: value } }))).toEqual(
      contents.values.map(() => 1),
    );
    expect(valuesOf('floats')).toStrictEqual([...contents.floats, 2]);
    expect(valuesOf('queue').map(({ n }) => n)).toEqual([...Array(3000).keys()].filter(contents.isQueued));

    const vectors = db.collection('vectors');
    for (const oid of [1, 1000, 2200]) {
      expect(vectors.nearest('vector', contents.vectors[oid - 1], { limit: 1 })).toMatchObject([{ oid, score: 0 }]);
    }
    const near = { place: { $near: { $geometry: contents.places[20], $maxDistance: 1000 } } };
    expect(db.collection('places').explain(near).index).toBe('place:2dsphere');
    expect(oidsOf(db.collection('places').find(near))).toEqual([21]);

    const articles = db.collection('articles');
    const found = (text, index = 'words') => oidsOf(articles.search(text, { index }));
    expect(found('"fox jumps"')).toHaveLength(275);
    expect([found('chapter 50'), found('chapters 320'), found('364', 'titles')]).toEqual([[], [321], [365]]);
    for (let n = 365; n < 380; n++) articles.insert(contents.article(n));
    expect(found('"fox jumps"')).toHaveLength(290);

    const [projects, issues] = [db.collection('projects'), db.collection('issues')];
    expect(db.migrations().map(({ name }) => name)).toEqual(['rename']);
    expect(db.changes({ limit: 1 })).toMatchObject([{ collection: 'projects', meta: { user: 'ada' } }]);
    expect(issues.getAt(2, 2).price).toStrictEqual(contents.values[3]);
    expect(JSON.stringify(issues.changes())).not.toContain('secret');
    refusalOf('UNIQUE_VIOLATION', () => issues.insert({ project: 'web' }));
    refusalOf('REFERENCE_VIOLATION', () => issues.insert({ project: 'none', code: 2 }));
    expect(issues.get(issues.insert({ code: 3 })).id).toBeInstanceOf(ObjectId);
    expect(projects.get(projects.insert({})).id).toMatch(/^[\da-f-]{36}$/);
    projects.delete({ key: 'app' });
    expect(oidsOf(issues.find())).toEqual([1, 3]);

    await contents.served(path, async (database) => {
      await expect(database.collection('log').insertOne({ n: 'text' })).rejects.toMatchObject({ code: 121 });
      await database.collection('log').insertOne({ _id: 5, n: 5 });
      expect(await database.collection('odd').distinct('n')).toEqual([3, 5]);
    });
    expect(db.check().problems).toEqual([]);
    db.close();
  });
});

it('has a text index in the middle of a merge and of a sweep in its fixture', () => {
  const session = openSession(unpackFixture(3));
  const [index] = textIndexesIn(session.volume.catalog.find('articles'));
  const { segmentCounts, sweepFrom, staleCount } = readTotals(treeOf(session, index));
  expect([segmentCounts.slice(0, 2), sweepFrom.length > 0, staleCount > 0]).toEqual([[1, 8], true, true]);
  session.close();
});
