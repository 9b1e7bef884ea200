import type { Collection, Entry, Fields, FindOptions, MergePatch, ValueAt } from '../../../src/index.js';
import type { User } from './user.js';

// Compiled, never run. A line under an expected error must fail to compile.

type Same<Left, Right> = [Left, Right] extends [Right, Left] ? (0 extends 1 & Left ? false : true) : false;

/** `typeOf(value).is<Type>(true)` compiles only if the value has exactly that type. */
declare function typeOf<Actual>(value: Actual): { is<Expected>(same: Same<Actual, Expected>): void };

export function reading(users: Collection<User>, text: string, index: number): void {
  typeOf(users.get(1, '/age')).is<number | undefined>(true);
  typeOf(users.get(1, '')).is<User | undefined>(true);
  typeOf(users.get(1, '/home/kind')).is<'flat' | 'house' | undefined>(true);
  typeOf(users.get(1, `/orders/${index}/sku`)).is<string | undefined>(true);
  typeOf(users.get(1, '/scores/any')).is<number | undefined>(true);
  typeOf(users.get(1, '/boss/boss/work/title')).is<string | undefined>(true);
  typeOf(users.get(1, '/a~1b')).is<boolean | undefined>(true);
  typeOf(users.get(1, text)).is<unknown>(true);
  typeOf(users.get(1, '/extra/a')).is<unknown>(true);
  typeOf('Oslo' as ValueAt<User, '/home/city'>).is<string>(true);
  // @ts-expect-error
  users.get(1, '/hoem/city');
  // @ts-expect-error
  users.get(1, '/tags/length');
  // @ts-expect-error
  users.get(1, '/born/getTime');
  // @ts-expect-error
  users.get(1, 'age');
  // @ts-expect-error
  const age: string | undefined = users.get(1, '/age');
  void age;
}

export function writing(users: Collection<User>, index: number, patch: MergePatch<User>): void {
  users.merge(1, patch);
  // @ts-expect-error
  users.set(1, '/age', 'old');
  // @ts-expect-error
  users.set(1, '/age', null);
  // @ts-expect-error
  users.set(1, '/nick', undefined);
  // @ts-expect-error
  users.set(1, '/hoem/city', 'x');
  // @ts-expect-error
  users.set(1, '/age/years', 1);
  // @ts-expect-error
  users.set(1, '/role', 'owner');
  // @ts-expect-error
  users.set(1, '/tags/-', 1);
  // @ts-expect-error
  users.set(1, '/tags', ['a', 1]);
  // @ts-expect-error
  users.set(1, `/orders/${index}/count`, 'two');
  // @ts-expect-error
  users.set(1, '/scores/a', 'x');
  // @ts-expect-error
  users.set(1, '/home', {});
  // @ts-expect-error
  users.set(1, '/home', { city: 'Oslo' });
  // @ts-expect-error
  users.set(1, '/home', { city: 'Oslo', kind: 'tent' });
  // @ts-expect-error
  users.set(1, '/home', { city: 'Oslo', kind: 'flat', zpi: 1 });
  // @ts-expect-error
  users.set(1, '/name', new Date());
  // @ts-expect-error
  users.merge(1, { age: 'old' });
  // @ts-expect-error
  users.merge(1, { agee: 1 });
  // @ts-expect-error
  users.merge(1, { age: 1, home: { ctiy: 'Oslo' } });
  // @ts-expect-error
  users.merge(1, { orders: [{ sku: 'a' }] });
  // @ts-expect-error
  users.merge(1, 'text');
}

export function projections(users: Collection<User>, options: FindOptions<User, Fields<User>>): void {
  typeOf(users.find({}, { fields: ['name'] })).is<Entry<{ name: string }>[]>(true);
  typeOf(users.find({}, { fields: { name: 1, nick: true, _id: 0 } })[0].value).is<{ name: string; nick?: string }>(
    true,
  );
  typeOf(users.findOne({}, { fields: ['/home/city', 'orders.sku', 'tags.0', 'work.title'] })?.value).is<
    | { home: { city: string }; orders: { sku: string }[]; tags: string[]; work: { title: string } | undefined }
    | undefined
  >(true);
  typeOf(users.find({}, { fields: ['scores.a'] })[0].value.scores.a).is<number>(true);
  typeOf(users.find({}, { fields: { 'home.kind': 0 } })[0].value.home).is<{ city: string; zip?: number }>(true);
  typeOf(users.find({}, { fields: { age: 0 } })[0].value).is<Omit<User, 'age'>>(true);
  typeOf(users.find({}, { fields: {} })[0].value).is<User>(true);
  typeOf(users.find({}, { limit: 1 })[0].value).is<User>(true);
  users.find({}, options);
  typeOf(users.find({}, { fields: {} as Record<string, 0 | 1> })[0].value).is<Partial<User>>(true);
  const unsure = { age: 0 };
  typeOf(users.find({}, { fields: unsure })[0].value).is<Partial<User>>(true);
  // @ts-expect-error
  users.find({}, { fields: ['name'] })[0].value.age;
  // @ts-expect-error
  for (const { value } of users.iterate({}, { fields: { age: 0 } })) value.age;
  // @ts-expect-error
  users.findOneAndDelete({}, { fields: { name: 1 } })?.value.age;
  // @ts-expect-error
  users.find({}, { fields: ['nmae'] });
  // @ts-expect-error
  users.find({}, { fields: { age: 0, nmae: 0 } });
}

export function calls(users: Collection<User>, user: User, things: Collection): void {
  const taken = users.findOneAndUpdate({}, { $inc: { age: 1 } }, { sort: { age: -1 }, returnDocument: 'after' });
  typeOf(taken).is<Entry<User> | undefined>(true);
  users.find({ $comment: 'x', $expr: { $gt: ['$age', 1] }, age: { $bitsAllSet: [1] } }, { after: taken });
  users.deleteOne({}, { ignoreCase: true });
  users.replaceOne({}, user, { upsert: true });
  users.updateOne({}, { $currentDate: { born: true }, $bit: { age: { or: 1 } }, $set: { nick: undefined } });
  users.updateMany({}, { $set: { 'orders.$[o].count': 1 } }, { arrayFilters: [{ 'o.count': 0 }] });
  users.updateMany({}, [{ $set: { age: { $add: ['$age', 1] } } }, { $unset: 'nick' }]);
  things.find({}, { fields: { 'a.b': 0 } });
  // @ts-expect-error
  users.findOneAndUpdate({}, { $inc: { age: 1 } }, { returnDocument: 'new' });
  // @ts-expect-error
  users.findOneAndReplace({}, { name: 'Ada' });
  // @ts-expect-error
  users.updateOne({}, { $currentDate: { age: true } });
  // @ts-expect-error
  users.updateOne({}, { $set: { 'orders.$[o].count': 'x' } });
  // @ts-expect-error
  users.updateOne({}, [{ $match: {} }]);
  // @ts-expect-error
  users.find({ name: { $bitsAnySet: 1 } });
}
