import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../../src/adapters/mongodb/index.js';
import { Postgres } from '../../harness/postgres/servers.js';
import { clientOf } from './served.js';

test('two servers share one PostgreSQL database, with its transactions and change streams', async () => {
  const postgres = await Postgres.create();
  onTestFinished(() => postgres.remove());
  const servers = [await serve(postgres.url, { port: 0 }), await serve(postgres.url, { port: 0 })];
  onTestFinished(async () => void (await Promise.all(servers.map((server) => server.close()))));
  const hosts = servers.map(({ uri }) => new URL(uri).host);
  // The last client names both servers, and the driver spreads its calls over them.
  const clients = [...servers.map(({ uri }) => uri), `mongodb://${hosts.join()}/test`].map((uri) => clientOf(uri));
  const counters = clients.map((client) => client.db().collection<{ n: number }>('counters'));
  await counters[0].insertOne({ n: 0 });
  const stream = counters[1].watch([], { maxAwaitTimeMS: 1 });
  await stream.tryNext();

  const increment = async (at: number): Promise<void> => {
    for (let count = 0; count < 5; count++) {
      await clients[at].withSession((session) =>
        session.withTransaction(async () => {
          const { n } = (await counters[at].findOne({}, { session })) as { n: number };
          await counters[at].updateOne({}, { $set: { n: n + 1 } }, { session });
        }),
      );
    }
  };
  await Promise.all([0, 1, 2].map(increment));
  expect(await counters[2].distinct('n')).toEqual([15]);
  const first = await stream.next();
  expect(first).toMatchObject({ updateDescription: { updatedFields: { n: 1 } } });
  const resumed = counters[0].watch([], { resumeAfter: first._id });
  expect(await resumed.next()).toMatchObject({ updateDescription: { updatedFields: { n: 2 } } });
});
