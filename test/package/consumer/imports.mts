import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { compileSchema, type Filter, open, openAsync, PagechainError, type Stats } from 'pagechain';
import { type Server, serve } from 'pagechain/mongodb';

interface Person {
  age: number;
  home: { city: string };
}

const db = open('people.pagechain');
const people = db.collection<Person>('people');
const oid: number = people.insert({ age: 25, home: { city: 'Oslo' } });
people.set(oid, '/home/city', 'Bergen');
// @ts-expect-error An age is a number.
assert.equal(people.count({ age: 'old' }), 0);
const stats: Stats = db.stats();
assert.equal(stats.documents, 1);
const adults: Filter<Person> = { age: { $gte: 18 } };
console.log(people.findOne(adults)?.value.home.city);
db.close();

const asyncDb = await openAsync('people.pagechain');
const city: string | undefined = await asyncDb.collection<Person>('people').get(oid, '/home/city');
assert.equal(city, 'Bergen');
await assert.rejects(asyncDb.collection('people').insert(Number.NaN), PagechainError);
await asyncDb.close();

const server: Server = await serve('people.pagechain', { port: 0 });
assert.match(server.uri, /^mongodb:/);
await server.close();

assert.equal(compileSchema({ $ref: 'http://json-schema.org/draft-07/schema' }).isValid({ type: 5 }), false);
assert.equal(createRequire(import.meta.url)('pagechain').PagechainError, PagechainError);
