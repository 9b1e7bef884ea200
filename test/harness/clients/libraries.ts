// Libraries for Node.js, each used as its own manual shows.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { MongoBackend } from '@agendajs/mongo-backend';
import { Agenda } from 'agenda';
import MongoStore from 'connect-mongo';
import { GridFSBucket, MongoClient } from 'mongodb';
import mongoose, { Schema } from 'mongoose';

export async function withMongoose(uri: string): Promise<void> {
  await mongoose.connect(uri);
  const User = mongoose.model(
    'User',
    new Schema({ email: { type: String, unique: true }, credit: Schema.Types.Decimal128 }),
  );
  const postSchema = new Schema(
    { title: { type: String, text: true }, author: { type: Schema.Types.ObjectId, ref: 'User' }, tags: [String] },
    { timestamps: true },
  );
  const Post = mongoose.model('Post', postSchema);
  await Promise.all([User.init(), Post.init()]);
  const ada = await User.create({ email: 'ada@example.org', credit: '0.30' });
  await assert.rejects(User.create({ email: 'ada@example.org' }), { code: 11000 });

  const changes = Post.watch();
  const changed = once(changes, 'change');
  await once(changes, 'resumeTokenChanged');
  await mongoose.connection.transaction(async (session) => {
    await Post.create([{ title: 'Notes on engines', author: ada._id, tags: ['a', 'b'] }], { session });
    await User.updateOne({ _id: ada._id }, { $inc: { credit: '-0.10' } }, { session });
  });
  assert.equal((await changed)[0].fullDocument.title, 'Notes on engines');
  await changes.close();

  const post = await Post.findOne({ $text: { $search: 'engine' } })
    .populate<{ author: typeof ada }>('author')
    .orFail();
  assert.equal(String(post.author.credit), '0.20');
  post.tags.push('a');
  await post.save();
  assert.deepEqual(await Post.aggregate().unwind('tags').sortByCount('tags'), [
    { _id: 'a', count: 2 },
    { _id: 'b', count: 1 },
  ]);
  assert.deepEqual(await Post.diffIndexes(), { toDrop: [], toCreate: [] });
  await mongoose.disconnect();
}

export async function agenda(uri: string): Promise<void> {
  const workers = [1, 2].map(() => new Agenda({ backend: new MongoBackend({ address: uri }), processEvery: 50 }));
  const runs: number[] = [];
  const finished = new Promise((resolve) => {
    for (const worker of workers) {
      worker.define<{ n: number }>('count', async ({ attrs }) => void runs.push(attrs.data.n));
      worker.on('success', () => runs.length === 10 && resolve(undefined));
    }
  });
  for (const worker of workers) await worker.start();
  const numbers = Array.from({ length: 10 }, (_, n) => n);
  for (const n of numbers) await workers[0].now('count', { n });
  await finished;
  for (const worker of workers) await worker.drain();
  assert.deepEqual(runs.sort(), numbers);
}

export async function connectMongo(uri: string): Promise<void> {
  const store = MongoStore.create({ mongoUrl: uri });
  const [set, get] = [promisify(store.set.bind(store)), promisify(store.get.bind(store))];
  const sessionUntil = (time: number): never => ({ user: 'ada', cookie: { expires: new Date(time) } }) as never;
  await set('live', sessionUntil(Date.now() + 3_600_000));
  await set('over', sessionUntil(Date.now() - 1000));
  assert.equal(((await get('live')) as { user?: string }).user, 'ada');
  assert.equal(await get('over'), null);
  await promisify(store.destroy.bind(store))('live');
  assert.equal(await promisify(store.length.bind(store))(), 0);
  await store.close();
}

export async function gridFs(uri: string): Promise<void> {
  const client = new MongoClient(uri);
  const bucket = new GridFSBucket(client.db());
  const content = randomBytes(20_000_000);
  const upload = bucket.openUploadStream('large.bin');
  await pipeline(Readable.from([content]), upload);
  assert.ok(content.equals(await buffer(bucket.openDownloadStreamByName('large.bin'))));
  const range = { start: 1_000_000, end: 1_600_000 };
  assert.ok(content.subarray(range.start, range.end).equals(await buffer(bucket.openDownloadStream(upload.id, range))));
  await bucket.delete(upload.id);
  assert.equal(await client.db().collection('fs.chunks').countDocuments(), 0);
  await client.close();
}
