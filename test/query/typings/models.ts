import { z } from 'zod';
import {
  type AsyncCollection,
  type Collection,
  Decimal128,
  type Filter,
  type ObjectId,
  open,
  openAsync,
  type Update,
} from '../../../src/index.js';

interface Order {
  id: string;
  customer: ObjectId;
  total: Decimal128;
  count: number;
  tags: string[];
}

const orders = open().collection<Order>('orders');
const amount = new Decimal128('1.50');

orders.distinct('tags') satisfies string[];
orders.distinct('customer')[0].getTimestamp();
orders.updateMany({ total: { $gt: 5 }, count: { $lt: amount } }, { $inc: { total: amount }, $mul: { total: 2 } });
// @ts-expect-error The field would become a decimal.
orders.updateMany({}, { $inc: { count: amount } });
// @ts-expect-error A stored class has no paths.
orders.find({ 'customer.hex': 'a' });

export function touch<T extends { id: string }>(collection: Collection<T>, id: string): T | undefined {
  collection.updateOne({ id }, { $currentDate: { seen: true } });
  collection.page({ id: { $gt: id } });
  return collection.findOne({ id })?.value ?? collection.get({ key: id });
}

export async function load<T extends { id: string }>(
  collection: AsyncCollection<T>,
  id: string,
): Promise<T | undefined> {
  return (await collection.findOne({ id }))?.value ?? (await collection.get({ key: id }));
}

const issues = open().collection('issues', {
  schema: z.object({ title: z.string(), state: z.string().default('open') }),
});
issues.get(issues.insert({ title: 'a' }))?.state satisfies string | undefined;
// @ts-expect-error The title is required.
issues.insert({});

export function change<T>(collection: Collection<T>, filter: Filter<T>, update: Update<T>): void {
  collection.updateMany({ $and: [filter] }, update);
  collection.updateMany(filter, [{ $unset: 'old' }]);
}

const Note = z.object({ id: z.string(), text: z.string().default('') });
touch(open().collection('notes', { schema: Note }), 'a')?.text satisfies string | undefined;

export async function copy<T>(from: Collection<T>, to: AsyncCollection<T>, value: T): Promise<void> {
  from.insertMany([value]);
  from.replace(from.insert(value), value);
  await to.insert(value);
  await load((await openAsync()).collection('notes', { schema: Note }), 'a');
}
