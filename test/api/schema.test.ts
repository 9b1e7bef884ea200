import { describe, expect, it } from 'vitest';
import { open } from '../../src/index.js';
import { openTemporary } from '../support/database.js';
import { refusalOf } from '../support/values.js';

const schema = {
  required: ['age'],
  properties: { age: { $ref: 'urn:example:age' }, pair: { prefixItems: [{ type: 'string' }, { type: 'number' }] } },
};
const options = { resolve: () => ({ type: 'integer', minimum: 0 }) };

describe('a stored schema', () => {
  it.each([
    ['insert', (c) => c.insert({ age: -1 })],
    ['insertMany', (c) => c.insertMany([{ age: 1 }, {}])],
    ['insertText', (c) => c.insertText('{"age":1,"age":-1}')],
    ['a large insert', (c) => c.insert({ text: 'x'.repeat(2_000_000), age: -1 })],
    ['replace', (c) => c.replace(1, {})],
    ['set', (c) => c.set(1, '/age', 1.5)],
    ['erase', (c) => c.erase(1, '/age')],
    ['an erase that shifts elements', (c) => c.erase(1, '/pair/0')],
    ['patch', (c) => c.patch(1, [{ op: 'move', from: '/age', path: '/years' }])],
    ['merge', (c) => c.merge(1, { age: null })],
    ['updateMany', (c) => c.updateMany({}, { $inc: { age: -100 } })],
  ])('refuses %s after reopening, and nothing changes', (_, write) => {
    const temporary = openTemporary();
    temporary.db.collection('c').insert({ age: 25, pair: ['a', 1] });
    temporary.db.collection('c').setSchema(schema, options);
    const collection = temporary.reopen().collection('c');
    refusalOf('SCHEMA_VIOLATION', () => write(collection));
    expect(collection.find()).toEqual([{ oid: 1, value: { age: 25, pair: ['a', 1] } }]);
  });

  it('judges the end of a patch, not its steps, and explains a refusal', () => {
    const collection = openTemporary().db.collection('c');
    collection.setSchema(schema, options);
    collection.insert({ age: 1 });
    collection.patch(1, [
      { op: 'remove', path: '/age' },
      { op: 'add', path: '/age', value: 2 },
    ]);
    const error = refusalOf('SCHEMA_VIOLATION', () => collection.set(1, '/age', -1));
    expect(error).toMatchObject({ oid: 1, pointer: '/age', keyword: 'minimum' });
  });

  it('is refused over documents that violate it, with the first oid', () => {
    const collection = openTemporary().db.collection('c');
    collection.insertMany([{ age: 1 }, {}, {}]);
    expect(refusalOf('SCHEMA_VIOLATION', () => collection.setSchema(schema, options)).oid).toBe(2);
    refusalOf('INVALID_SCHEMA', () => collection.setSchema(schema));
    expect(collection.getSchema()).toBeNull();
  });

  it('binds a handle that was open before, until it is removed', () => {
    const { db, path } = openTemporary();
    const other = open(path);
    other.collection('c').insert({ age: 1 });
    db.collection('c').setSchema(schema, options);
    expect(other.collection('c').getSchema()).toEqual(schema);
    refusalOf('SCHEMA_VIOLATION', () => other.collection('c').insert({}));
    db.collection('c').setSchema(null);
    expect(other.collection('c').insert({})).toBe(2);
    other.close();
  });
});
