import type { Collection, FieldPath, Filter, Handler, LostDocument, Update } from '../../../src/index.js';

// Compiled, never run. A line under an expected error must fail to compile.

interface Person {
  name: string;
  age?: number;
  role: 'admin' | 'guest';
  born: Date;
  tags: string[];
  home: { city: string; zip: number | null };
  orders: { sku: string; count: number }[];
  scores: Record<string, number>;
  extra: unknown;
}

export function filters(people: Collection<Person>): void {
  people.find({ name: /^A/, age: { $gte: 18n, $ne: null }, role: { $in: ['admin'] }, born: { $lt: new Date() } });
  people.find({ 'home.city': 'Oslo', tags: 'x', 'tags.0': { $regex: 'x' }, 'orders.sku': 'a', 'orders.1.count': 2 });
  people.find({ orders: { $elemMatch: { sku: 'a', count: { $gt: 1 } }, $size: 2 }, tags: { $all: ['a', /b/] } });
  people.find({ $or: [{ oid__: { $in: [1] } }, { '/a.b': 1 }], 'scores.any': 1, 'extra.deep.down': true, extra: 5 });
  people.find({}, { sort: { 'home.zip': -1, oid__: 1 }, fields: ['name', 'orders.sku', '/a.b'] })[0].value.name.length;
  people.createIndex(['home.city', 'age']);
  // @ts-expect-error
  people.find({ age: '18' });
  // @ts-expect-error
  people.find({ oid__: 1, age: '18' });
  // @ts-expect-error
  people.find({ 'home.city': { $gt: 5 } });
  // @ts-expect-error
  people.find({ 'home.town': 'Oslo' });
  // @ts-expect-error
  people.find({ role: 'owner' });
  // @ts-expect-error
  people.find({ 'orders.0.count': 'two' });
  // @ts-expect-error
  people.find({ age: /1/ });
  // @ts-expect-error
  people.find({ age: { $near: 1 } });
  // @ts-expect-error
  people.find({ $or: [{ tags: 5 }] });
  // @ts-expect-error
  people.find({ orders: { $elemMatch: { count: 'x' } } });
  // @ts-expect-error
  people.find({}, { sort: { nmae: 1 } });
  // @ts-expect-error
  people.createIndex('nmae');
}

export function updates(people: Collection<Person>): void {
  people.updateOne({}, { $set: { 'home.zip': null, 'scores.x': 1 }, $inc: { age: 1, 'orders.$.count': 1 } });
  people.updateOne({}, { $push: { tags: { $each: ['a'], $slice: -5 } }, $pull: { orders: { count: { $lt: 1 } } } });
  people.updateOne(
    {},
    { $unset: { age: '' }, $addToSet: { tags: 'a' }, $pop: { orders: -1 }, $max: { born: new Date() } },
  );
  // @ts-expect-error
  people.updateOne({}, { $set: { age: 'old' } });
  // @ts-expect-error
  people.updateOne({}, { $set: { 'orders.sku': 'a' } });
  // @ts-expect-error
  people.updateOne({}, { $inc: { name: 1 } });
  // @ts-expect-error
  people.updateOne({}, { $push: { tags: 1 } });
  // @ts-expect-error
  people.updateOne({}, { name: 'Ada' });
  // @ts-expect-error
  people.deleteMany();
}

export function untyped(
  a: Collection,
  b: Collection<Record<string, unknown>>,
  c: Collection<ReturnType<typeof JSON.parse>>,
  d: Collection<object>,
  path: string,
): void {
  const filter = { [path]: { $gt: 1 }, $or: [{ 'a.b': 1 }] };
  const options = { sort: { [path]: -1 }, fields: [path] };
  const update = { $set: { [path]: 1 } };
  a.find(filter, options);
  b.find(filter, options);
  c.find(filter, options);
  d.find(filter, options);
  a.updateMany(filter, update);
  b.updateMany(filter, update);
  c.createIndex(path);
}

interface Employee {
  name: string;
  boss?: Employee;
  reports: Employee[];
  team: Team;
}
interface Team {
  size: number;
  lead: Employee;
  members: Employee[];
  parent: Team | null;
}
type Json = null | number | string | Json[] | { [name: string]: Json };
type Nest = (number | Nest)[];
type Shape = { kind: 'circle'; radius: number } | { kind: 'box'; sides: Nest; note: Json };

export const recursive: Filter<Employee> = { 'boss.boss.name': 'Ada', 'team.size': 3, 'reports.0.team.size': 1 };
export const recursiveUpdate: Update<Employee> = { $set: { 'team.lead.name': 'Ada' }, $inc: { 'team.size': 1 } };
export const union: Filter<Shape> = { kind: 'box', radius: { $gt: 1 }, 'sides.0': 1, 'note.a.b': 1 };
export const json: Filter<Json> = { 'a.b': { $gt: 1 } };
export const path: FieldPath<Employee> = 'team.size';
// @ts-expect-error
export const wrong: Filter<Employee> = { 'team.size': 'big' };
// @ts-expect-error
export const wrongKind: Filter<Shape> = { kind: 'line' };

export function generic<T>(collection: Collection<T>, filter: Filter<T>): T[] {
  return [...collection.find(filter), ...collection.find({}), ...collection.find({ oid__: 1 })].map(
    (entry) => entry.value,
  );
}

export function everyday(people: Collection<Person>, key: keyof Person, oids: number[]): void {
  const sort = { age: -1 };
  people.find({}, { sort });
  people.find({}, { sort: { [key]: 1 } });
  people.get<number>(1, '/age')?.toFixed();
  people.exportFile('adults.ndjson', { filter: { age: { $gte: 18 } } });
  oids.forEach(people.delete, people);
  // @ts-expect-error
  people.exportStream({ filter: { age: '18' } });
  // @ts-expect-error
  people.deleteMany({}, { limit: 1 });
  generic(people, {});
}

export function byId<T extends { id: string }>(collection: Collection<T>, id: string): T | undefined {
  return collection.findOne({ id } as Filter<T>)?.value;
}

export const collector = (list: unknown[]): Pick<Handler, 'number'> => ({ number: (n) => list.push(n) });
export const oidOf = (lost: LostDocument): unknown => lost.oid;
