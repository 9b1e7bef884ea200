import { describe, expect, test, vi } from 'vitest';
import { Decimal128, ObjectId, open, salvage } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

const code = (code, more = {}) => expect.objectContaining({ code, ...more });
const valuesOf = (collection) => collection.find().map(({ value }) => value);

function tracker(onDelete?) {
  const { db, path } = openTemporary();
  const [projects, issues] = [db.collection('projects'), db.collection('issues')];
  projects.createIndex('id', { primary: true });
  issues.createIndex('project', { references: 'projects', onDelete });
  projects.insertMany([{ id: 'a' }, { id: 'b' }]);
  return { db, path, projects, issues };
}

describe('a key', () => {
  test('names a document in every call that takes an oid', () => {
    const { projects } = tracker();
    projects.keepHistory();
    const a = { key: 'a' };
    projects.set(a, '/n', 1);
    projects.merge(a, { m: 2 });
    projects.patch(a, [{ op: 'add', path: '/o', value: 3 }]);
    expect(projects.erase(a, '/m')).toBe(true);
    expect([projects.get(a), projects.get(a, '/n'), projects.getText(a, '/o')]).toEqual([
      { id: 'a', n: 1, o: 3 },
      1,
      '3',
    ]);
    expect([projects.changes({ oid: a }).length, projects.getAt(a, 1)]).toEqual([4, { id: 'a', n: 1 }]);
    projects.replace(a, { id: 'a' });
    expect([projects.delete(a), projects.delete(a), projects.has(a), projects.get(a)]).toEqual([
      true,
      false,
      false,
      undefined,
    ]);
    expect(() => projects.set(a, '/n', 1)).toThrow(code('NOT_FOUND', { key: 'a' }));
  });

  test('is required, unique, no array and never changed', () => {
    const { projects, issues } = tracker();
    const wrong = [
      () => projects.insert({}),
      () => projects.insert({ id: null }),
      () => projects.insertText('{"id":["c"]}'),
      () => projects.insert(7),
      () => projects.set(1, '/id', 'c'),
      () => projects.replace(1, {}),
      () => projects.updateMany({}, { $unset: { id: 1 } }),
      () => projects.updateOne({}, { $rename: { id: 'other' } }),
    ];
    for (const write of wrong) expect(write).toThrow(code('INVALID_VALUE', { pointer: '/id' }));
    expect(() => projects.insert({ id: 'a' })).toThrow(code('UNIQUE_VIOLATION', { indexName: 'id', key: 'a', oid: 1 }));
    expect(() => projects.createIndex('other', { primary: true })).toThrow('has one key');
    expect(() => issues.get({ key: 1 })).toThrow('has no key');
    expect(valuesOf(projects)).toEqual([{ id: 'a' }, { id: 'b' }]);
  });

  test('is generated for old documents and for each way of inserting', () => {
    const things = openTemporary().db.collection('things');
    things.insert({ n: 0 });
    things.createIndex('id', { primary: true, generate: 'uuid' });
    things.insertMany([{ n: 1 }, { n: 2, id: undefined }]);
    things.insertText('{"n":3}');
    things.updateOne({ n: 4 }, { $set: { m: 1 } }, { upsert: true });
    const ids = valuesOf(things).map(({ id }) => id);
    for (const id of ids) expect(id).toMatch(/^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    expect(things.distinct('id')).toEqual(ids);
    expect(ids).toHaveLength(5);
  });

  test('may be an ObjectId, also inside the transaction that inserts it', () => {
    const { db } = openTemporary();
    const things = db.collection('things');
    things.createIndex('_id', { primary: true, generate: 'objectId' });
    db.transaction(() => {
      const { _id } = things.get(things.insert({ n: 1 }));
      expect(things.get({ key: new ObjectId(_id.toString()) }, '/n')).toBe(1);
      expect(things.has({ key: _id.toString() })).toBe(false);
    });
  });

  test('nullsDistinct: false lets null and missing values collide', () => {
    const things = openTemporary().db.collection('things');
    things.insertMany([{}, { a: null }]);
    const create = () => things.createIndex('a', { unique: true, nullsDistinct: false });
    expect(create).toThrow(code('UNIQUE_VIOLATION'));
    things.set(2, '/a', 1);
    create();
    expect(() => things.insert({ a: null })).toThrow(code('UNIQUE_VIOLATION', { key: null }));
    expect(() => things.erase(2, '/a')).toThrow(code('UNIQUE_VIOLATION'));
  });
});

describe('a reference', () => {
  test('must lead to a document, for every way of writing and in another handle', () => {
    const { path, issues } = tracker();
    issues.insertMany([{ project: 'a' }, { project: null }, {}, { project: ['a', 'b'] }]);
    const other = open(path);
    const wrong = [
      () => issues.insert({ project: 'x' }),
      () => issues.set(1, '/project', 'x'),
      () => issues.set(4, '/project/-', 'x'),
      () => issues.updateMany({}, { $set: { project: 'x' } }),
      () => other.collection('issues').insertText('{"project":"x"}'),
    ];
    for (const write of wrong) expect(write).toThrow(code('REFERENCE_VIOLATION', { key: 'x', indexName: 'project' }));
    expect(() => other.collection('projects').delete({ key: 'a' })).toThrow(code('REFERENCE_VIOLATION', { oid: 1 }));
    expect(() => other.dropCollection('projects')).toThrow(code('REFERENCE_VIOLATION'));
    expect(() => other.collection('projects').dropIndex('id')).toThrow(code('REFERENCE_VIOLATION'));
    other.close();
    expect(issues.count()).toBe(4);
  });

  test('that is added names the first document that breaks it', () => {
    const { db } = tracker();
    const notes = db.collection('notes');
    notes.insertMany([{ issue: null }, { issue: 9 }, { issue: 8 }]);
    expect(() => notes.createIndex('issue', { references: 'issues' })).toThrow(
      code('REFERENCE_VIOLATION', { oid: 2, key: 9 }),
    );
    expect(notes.indexes()).toEqual([]);
  });

  test('unsets fields and elements', () => {
    const { db, projects, issues } = tracker('unset');
    issues.createIndex('links.to', { references: 'projects', onDelete: 'unset' });
    issues.insertMany([{ project: 'a' }, { project: ['a', 'b', 'a'] }, { links: [{ to: 'b' }, { to: 'a', n: 1 }] }]);
    projects.delete({ key: 'a' });
    expect(valuesOf(issues)).toEqual([{}, { project: ['b'] }, { links: [{ to: 'b' }, { n: 1 }] }]);
    db.dropCollection('projects');
    expect(valuesOf(issues)).toEqual([{}, { project: [] }, { links: [{}, { n: 1 }] }]);
    expect(() => issues.insert({ project: 'b' })).toThrow(code('REFERENCE_VIOLATION'));
  });

  test('cascades all or nothing, into the history, and survives compact and a rename', () => {
    const { db, projects, issues } = tracker('cascade');
    const notes = db.collection('notes');
    notes.createIndex('issue', { references: 'issues' });
    issues.keepHistory();
    issues.insertMany([{ project: 'a' }, { project: 'a' }, { project: 'b' }]);
    notes.insert({ issue: 2 });
    db.compact();
    db.renameCollection('projects', 'teams');
    const teams = db.collection('teams');
    expect(() => teams.delete({ key: 'a' })).toThrow(code('REFERENCE_VIOLATION', { indexName: 'issue' }));
    expect([projects.count(), teams.count(), issues.count()]).toEqual([0, 2, 3]);
    notes.delete(1);
    teams.delete({ key: 'a' });
    expect(issues.changes({ after: 3 }).map(({ type, oid }) => [type, oid])).toEqual([
      ['delete', 1],
      ['delete', 2],
    ]);
    expect(() => issues.undo(5)).toThrow(code('REFERENCE_VIOLATION'));
    expect(issues.indexes()).toEqual([
      { name: 'project', paths: ['project'], unique: false, references: 'teams', onDelete: 'cascade' },
    ]);
  });

  test('may form a long circle, which is written and deleted in one call each', () => {
    const nodes = openTemporary({ workMemory: 50_000 }).db.collection('nodes');
    nodes.createIndex('id', { primary: true });
    nodes.createIndex('next', { references: 'nodes', onDelete: 'cascade' });
    const length = 20_000;
    const ring = Array.from({ length }, (_, id) => ({ id, next: (id + 1) % length }));
    expect(() => nodes.insertMany(ring.slice(0, 5))).toThrow(code('REFERENCE_VIOLATION', { key: 5 }));
    nodes.insertMany(ring);
    nodes.delete({ key: 7 });
    expect(nodes.count()).toBe(0);
  });

  test('restricts only if its document outlives the call', () => {
    const nodes = openTemporary().db.collection('nodes');
    nodes.createIndex('parent', { references: 'nodes' });
    nodes.insertMany([{}, { parent: 1 }, { parent: new Decimal128('2.0') }]);
    expect(() => nodes.delete(2)).toThrow(code('REFERENCE_VIOLATION'));
    expect(nodes.deleteMany({})).toBe(3);
  });

  test('follows expiry, and cannot restrict it', () => {
    const { db, projects, issues } = tracker('cascade');
    projects.createIndex('until', { expireAfterSeconds: 0 });
    projects.set({ key: 'a' }, '/until', new Date(Date.now() + 60_000));
    issues.insertMany([{ project: 'a' }, { project: 'b' }]);
    expect(() => db.collection('notes').createIndex('issue', { references: 'issues' })).toThrow('expiry');
    vi.useFakeTimers({ now: Date.now() + 120_000, toFake: ['Date'] });
    try {
      expect(() => issues.insert({ project: 'a' })).toThrow(code('REFERENCE_VIOLATION'));
      expect(db.check().problems).toEqual([]);
      projects.insert({ id: 'a' });
      expect(valuesOf(issues)).toEqual([{ project: 'b' }]);
    } finally {
      vi.useRealTimers();
    }
  });

  test('is kept by salvage', () => {
    const { db, path, issues } = tracker();
    issues.insert({ project: 'a' });
    db.close();
    expect(salvage(path, `${path}.new`)).toEqual({ copied: 3, lost: [], problems: [] });
    const copy = open(`${path}.new`);
    expect(() => copy.collection('projects').delete({ key: 'a' })).toThrow(code('REFERENCE_VIOLATION'));
    copy.close();
  });
});
