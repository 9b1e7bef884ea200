// `pagechain serve` beside mongod, through MongoDB's driver on loopback. Both have a write on disk before they answer.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { type Collection, MongoClient } from 'mongodb';
import { freePort } from '../../../test/harness/mongodb/server.js';
import { orderShapes } from '../data/orders.js';
import { listOf, seededRandom } from '../data/random.js';
import { freshPath, MEGABYTE } from '../files.js';
import { mapValues, median, microsecondsEach, raceAwaiting } from '../race.js';
import { cliPath, scaled } from '../settings.js';
import { MONGOD, OURS, type Sample } from '../targets.js';

const LOOPBACK = '127.0.0.1';
const STARTS = 3;
const ROUNDS = 7;
const BATCH = 1000;

const COMMANDS: Record<string, (folder: string, port: string) => string[]> = {
  [OURS]: (folder, port) => [process.execPath, cliPath(), 'serve', join(folder, 'db'), '--port', port],
  [MONGOD]: (folder, port) => [
    process.env.MONGOD ?? 'mongod',
    '--dbpath',
    folder,
    '--port',
    port,
    '--bind_ip',
    LOOPBACK,
    '--nounixsocket',
  ],
};

interface Running {
  readonly child: ChildProcess;
  readonly client: MongoClient;
  readonly orders: Collection;
  readonly startTime: number;
}

/** The driver would wait half a second after each refusal, so the port is tried here. */
async function untilListening(child: ChildProcess, port: number): Promise<void> {
  while (child.exitCode === null) {
    const socket = connect(port, LOOPBACK);
    const isListening = await once(socket, 'connect').then(
      () => true,
      () => false,
    );
    socket.destroy();
    if (isListening) return;
    await setTimeout(5);
  }
  throw new Error(`${child.spawnfile} ended before it listened`);
}

async function start(name: string): Promise<Running> {
  const [folder, port] = [freshPath(name), await freePort()];
  mkdirSync(folder);
  const [program, ...args] = COMMANDS[name](folder, String(port));
  const begin = performance.now();
  const child = spawn(program, args, { stdio: 'ignore' });
  process.once('exit', () => child.kill('SIGKILL'));
  await once(child, 'spawn');
  await untilListening(child, port);
  const client = new MongoClient(`mongodb://${LOOPBACK}:${port}/?directConnection=true&journal=true`);
  const orders = client.db('test').collection('orders');
  await orders.insertOne({ first: true });
  return { child, client, orders, startTime: performance.now() - begin };
}

async function stop({ child, client }: Running): Promise<void> {
  await client.close();
  child.kill('SIGKILL');
  await once(child, 'exit');
}

function megabytesOf({ child }: Running): number {
  return (1024 * Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)], { encoding: 'utf8' }))) / MEGABYTE;
}

async function repeat(count: number, call: (index: number) => Promise<unknown>): Promise<unknown> {
  let last: unknown;
  for (let index = 0; index < count; index++) last = await call(index);
  return last;
}

export async function mongodb(): Promise<Sample[]> {
  const starts = mapValues(COMMANDS, (): number[] => []);
  const servers: Record<string, Running> = {};
  for (let round = 0; round < STARTS; round++) {
    for (const name of Object.keys(COMMANDS)) {
      if (round > 0) await stop(servers[name]);
      servers[name] = await start(name);
      starts[name].push(servers[name].startTime);
    }
  }
  const samples: Sample[] = [
    { topic: 'servedStart', subject: 'a new database', figures: mapValues(starts, median) },
    { topic: 'servedMemory', subject: 'after the first insert', figures: mapValues(servers, megabytesOf) },
  ];
  const random = seededRandom(1);
  const documents = listOf(BATCH, (number) => ({
    number,
    at: new Date(number),
    ...orderShapes.flat(random),
    tags: ['new', 'web'],
  }));
  const copies = (): object[] => documents.map((document) => ({ ...document }));
  const ids = new Map<Collection, Awaited<ReturnType<Collection['insertMany']>>['insertedIds']>();
  const calls: Record<string, [count: number, call: (orders: Collection, index: number) => Promise<unknown>]> = {
    'insertMany of 1,000': [
      5,
      async (orders) =>
        Object.keys(ids.set(orders, (await orders.insertMany(copies())).insertedIds).get(orders) ?? {}).length,
    ],
    insertOne: [100, async (orders, index) => (await orders.insertOne({ ...documents[index] })).acknowledged],
    findOne: [1000, async (orders, index) => (await orders.findOne({ _id: ids.get(orders)?.[index % BATCH] }))?.number],
    'find of 10,000': [
      2,
      async (orders) =>
        (
          await orders
            .find()
            .limit(10 * BATCH)
            .toArray()
        ).at(-1)?.number,
    ],
  };
  for (const [subject, [fullCount, call]] of Object.entries(calls)) {
    const count = scaled(fullCount);
    const turns = mapValues(
      servers,
      ({ orders }) =>
        () =>
          repeat(count, (index) => call(orders, index)),
    );
    samples.push({
      topic: 'servedCalls',
      subject,
      figures: microsecondsEach(await raceAwaiting(turns, ROUNDS), count),
    });
  }
  samples.push({ topic: 'servedWorkMemory', subject: 'after all calls', figures: mapValues(servers, megabytesOf) });
  for (const server of Object.values(servers)) await stop(server);
  return samples;
}
