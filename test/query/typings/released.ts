import {
  type Collection,
  type Entry,
  type FieldPath,
  type Filter,
  type FindOptions,
  Pointer,
  type Update,
} from '../../../src/index.js';
import type { User } from './user.js';

// Correct programs that compile against the types of version 0.1, and so must go on compiling. They are never run.

export function pointers(users: Collection<User>, text: string, index: number, key: 'name' | 'nick'): void {
  users.get<number>(1, '/age')?.toFixed();
  users.get<string>(1, '/legacy')?.trim();
  const inferred: number | undefined = users.get(1, text);
  const inUnknown: number | undefined = users.get(1, '/extra/a');
  const whole: unknown = users.get(1, undefined);
  users.get(1, Pointer.parse('/age'));
  users.get(1, text || undefined);
  users.get(1, index > 0 ? '/age' : Pointer.parse('/age'));
  users.set(1, text, [inferred, inUnknown, whole]);
  users.set(1, Pointer.parse('/age'), 1);
  users.set(1, `/${text}`, 1);
  users.set(1, `${text}/a`, 1);
  users.set(1, `/${key}`, 'x');
  users.set(1, `/tags/${index}`, 'x');
  users.set(1, `/tags/${text}`, 'x');
  users.set(1, `/orders/${index}/count`, 1, { force: true });
  users.set(1, `/scores/${text}`, 1);
  users.set(1, '#/age', 1);
  users.set(1, '/a~1b', true);
  users.set(1, '/tags/-', 'x');
  users.set(1, '/place/1', 2);
  users.set(1, '/work/title', 'x');
  users.set(1, '/work', null);
  users.set(1, '/boss/boss/boss/boss/boss/boss/age', 1);
  users.set(1, '/extra/any/thing', {});
  users.erase(1, '/legacy');
  users.getText(1, '/legacy');
}

export function wideValues(users: Collection<User>, user: User, value: unknown, role: string, bag: object): void {
  const home = { city: 'Oslo', kind: 'flat' };
  const tags = ['a', 'b'] as const;
  const place = [1, 2];
  const record: Record<string, unknown> = {};
  users.set(1, '', user);
  users.set(1, '/age', value);
  users.set(1, '/age', JSON.parse('1'));
  users.set(1, '/age', users.get(2, '/age'));
  users.set(1, '/nick', user.nick);
  users.set(1, '/role', role);
  users.set(1, '/home', home);
  users.set(1, '/home', bag);
  users.set(1, '/home', record);
  users.set(1, '/tags', tags);
  users.set(1, '/tags', []);
  users.set(1, '/place', place);
  users.set(1, '/scores', {});
  users.set(1, '/scores', { a: 1 });
  users.set(1, '/name', new URL('https://example.org'));
  users.set(1, '/orders', [{ sku: 'a', count: 1 }]);
  users.merge(1, value);
  users.merge(1, user);
  users.merge(1, record);
  users.merge(1, bag);
  users.merge(1, {});
  users.merge(1, user as Partial<User>);
  users.merge(1, { role, home, tags, nick: null, work: { title: 'x' }, scores: { a: null }, extra: { a: 1 } });
  users.merge(1, { [role]: 1 });
  users.merge(1, { age: value, legacy: null });
  users.merge(1, { home: { zip: null }, boss: { boss: { age: 1 } }, orders: [{ sku: 'a', count: 1 }] });
}

export function anyModel<T>(things: Collection<T>, thing: T, options: FindOptions<T>, path: FieldPath<T>): T[] {
  const count: number | undefined = things.get(1, '/count');
  things.set(1, '/count', count);
  things.merge(1, { count: 1 });
  things.merge(1, thing);
  things.erase(1, '/count');
  const entries: Entry<T>[] = [...things.find({}, options), ...things.find({}, { fields: [path], limit: 1 })];
  return [...entries, ...things.iterate({}, options), ...things.find({}, { limit: 1 })].map((entry) => entry.value);
}

export function someModel<T extends { id: string }>(things: Collection<T>, patch: Partial<T>): string | undefined {
  things.set(1, '/id', 'x');
  things.merge(1, patch);
  return things.get(1, '/id');
}

export function anyField<Key extends keyof User>(
  users: Collection<User>,
  key: Key,
  value: User[Key],
): User[Key] | undefined {
  users.set(1, `/${key}`, value);
  users.merge(1, { [key]: value });
  return users.get(1, `/${key}`);
}

export function anyValue<Age extends number, Path extends string>(users: Collection<User>, age: Age, path: Path): void {
  users.set(1, '/age', age);
  users.set(1, path, age);
  users.merge(1, { age });
}

export function anyPaths<Key extends 'name' | 'age'>(users: Collection<User>, key: Key, keys: Key[]): unknown[] {
  return [users.find({}, { fields: [key] })[0].value[key], users.find({}, { fields: keys })[0].value[key]];
}

export function untyped(
  things: Collection,
  records: Collection<Record<string, unknown>>,
  loose: Collection<ReturnType<typeof JSON.parse>>,
): unknown[] {
  const count: number | undefined = things.get(1, '/count');
  things.set(1, '/a/b', count);
  things.merge(1, 5);
  records.set(1, '/a/b', 1);
  records.merge(1, { a: { b: 1 } });
  loose.set(1, '/a/b', 1);
  loose.merge(1, { a: 1 });
  return [records.find({}, { fields: ['a'] })[0].value.a, loose.find({}, { fields: ['a'] })[0].value.a.b];
}

export function options(users: Collection<User>, given: FindOptions<User>, paths: FieldPath<User>[]): Entry<User>[] {
  const update: Update<User> = { $set: { age: 1 } };
  users.updateOne({}, { $set: { ...update.$set, name: 'x' } });
  const filters: Filter<User>[] = [{}];
  filters.map(users.count, users);
  filters.forEach(users.deleteMany, users);
  filters.map(users.count.bind(users));
  const viaParameters: Parameters<Collection<User>['find']>[1] = { limit: 1 };
  const viaReturnType: ReturnType<Collection<User>['find']> = users.find({}, given);
  users.find({}, viaParameters)[0].value.age.toFixed();
  users.find({}, { fields: ['name', 'home.city'] }).map(({ value }) => value.name + value.home.city);
  users.find({}, { fields: paths.length > 0 ? ['name'] : undefined })[0].value.name.trim();
  return [...viaReturnType, ...users.find({}, { ...given, fields: [...(given.fields ?? []), ...paths] })];
}

export function assignments(users: Collection<User>): void {
  const loose: Collection<ReturnType<typeof JSON.parse>> = users;
  const back: Collection<User> = loose;
  const narrow: { set(oid: number, pointer: string, value: unknown): void; merge(oid: number, patch: unknown): void } =
    back;
  const find: (filter: Filter<User>, options: FindOptions<User>) => Entry<User>[] = users.find.bind(users);
  const set: Parameters<Collection<User>['set']> = [1, '/age', 1];
  users.set(...set);
  void [narrow, find];
}

export function casts(users: Collection<User>, things: Collection): unknown[] {
  return [things as Collection<User>, users as Collection];
}
