import { randomBytes, randomUUID } from 'node:crypto';
import pg from 'pg';
import type { Database } from '../../../src/index.js';
import { Postgres } from '../../../test/harness/postgres/servers.js';
import { publishedSets, readEarthquakes } from '../data/published.js';
import { listOf } from '../data/random.js';
import { documentsOf } from '../data/set.js';
import { discard, freshPath } from '../files.js';
import { type Clock, eachTurn, mapValues, microsecondsEach, race, raceAwaiting, warmUp } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { JSONB_TABLE, OURS, type Sample, UNENCRYPTED } from '../targets.js';

const ROUNDS = 5;
const CALLS = 200;
/** 100,000 documents. */
const SHARE = 0.2;
const ROWS_PER_INSERT = 5000;
const GETS = 200_000;
/** A prime, so that its multiples visit the oids in a scattered order. */
const OID_STRIDE = 7919;

export function encryption(): Sample[] {
  const { open } = loadPagechain();
  const documents = documentsOf(publishedSets.flights, SHARE);
  const options = { [OURS]: { key: randomBytes(32) }, [UNENCRYPTED]: {} };
  const inserting = mapValues(options, (given) => (clock: Clock) => {
    const path = freshPath();
    const db = open(path, given);
    const { length } = clock(() => db.collection('documents').insertMany(documents));
    db.close();
    discard(path);
    return length;
  });
  for (const turn of Object.values(inserting)) warmUp(() => turn((work) => work()));
  const insertTimes = race(inserting, 2 * ROUNDS);

  const databases = mapValues(options, (given) => open(freshPath(), given));
  const getCount = scaled(GETS);
  const getting = mapValues(databases, (db) => {
    const collection = db.collection('documents');
    collection.insertMany(documents);
    const pass = (): unknown => {
      let last: unknown;
      for (let index = 0; index < getCount; index++)
        last = collection.get(1 + ((index * OID_STRIDE) % documents.length));
      return last;
    };
    warmUp(pass);
    return (clock: Clock) => clock(pass);
  });
  const getTimes = race(getting, 2 * ROUNDS);
  for (const db of Object.values(databases)) db.close();
  return [
    { topic: 'encryptedInsert', subject: 'flights', figures: microsecondsEach(insertTimes, documents.length) },
    { topic: 'encryptedGet', subject: 'flights', figures: microsecondsEach(getTimes, getCount) },
  ];
}

export async function postgres(): Promise<Sample[]> {
  const server = await Postgres.create();
  const client = new pg.Client(server.url);
  const db = loadPagechain().open(server.url);
  try {
    await client.connect();
    return await compareWithTable(db, client);
  } finally {
    db.close();
    await client.end();
    await server.remove();
  }
}

async function compareWithTable(db: Database, client: pg.Client): Promise<Sample[]> {
  const documents = documentsOf(publishedSets.flights, SHARE);
  const count = scaled(CALLS);
  let table = '';
  let ours = db.collection('none');
  // A statement with a name is prepared once.
  const names = new Map<string, string>();
  const query = async (text: string, ...values: unknown[]): Promise<unknown[]> => {
    if (!names.has(text)) names.set(text, randomUUID());
    const statement = { name: names.get(text), text, values, rowMode: 'array' };
    return (await client.query(statement)).rows.flat();
  };

  const bulk = await raceAwaiting(
    {
      [OURS]: () => {
        ours = db.collection(randomUUID());
        return ours.insertMany(documents).length;
      },
      [JSONB_TABLE]: async () => {
        table = `documents_${randomBytes(4).toString('hex')}`;
        await client.query(`BEGIN; CREATE TABLE ${table} (oid bigserial PRIMARY KEY, body jsonb COMPRESSION lz4)`);
        for (let start = 0; start < documents.length; start += ROWS_PER_INSERT) {
          const batch = JSON.stringify(documents.slice(start, start + ROWS_PER_INSERT));
          await query(`INSERT INTO ${table} (body) SELECT jsonb_array_elements($1)`, batch);
        }
        await client.query('COMMIT');
        return documents.length;
      },
    },
    ROUNDS,
  );
  await client.query('VACUUM ANALYZE');
  const scan = await raceAwaiting(
    {
      [OURS]: () => ours.find({ delay: { $gte: 180 } }).length,
      [JSONB_TABLE]: async () =>
        (await query(`SELECT body FROM ${table} WHERE (body->'delay')::float8 >= $1`, 180)).length,
    },
    ROUNDS,
  );
  const oidAt = (index: number): number => 1 + ((index * OID_STRIDE) % documents.length);
  const get = await raceAwaiting(
    {
      [OURS]: () => eachTurn(count, (index) => ours.get(oidAt(index))),
      [JSONB_TABLE]: () =>
        eachTurn(count, async (index) => (await query(`SELECT body FROM ${table} WHERE oid = $1`, oidAt(index)))[0]),
    },
    ROUNDS,
  );
  const insertRow = async (document: unknown): Promise<number> =>
    Number(await query(`INSERT INTO ${table} (body) VALUES ($1) RETURNING oid`, JSON.stringify(document)));
  const insert = await raceAwaiting(
    {
      [OURS]: () => eachTurn(count, (index) => ours.insert(documents[index])),
      [JSONB_TABLE]: () => eachTurn(count, (index) => insertRow(documents[index])),
    },
    ROUNDS,
  );

  const oid = ours.insert(readEarthquakes());
  await insertRow(readEarthquakes());
  const places = listOf(Math.ceil(count / 2), (index) => `${index} km ${'north '.repeat(index % 5)}of here`);
  const change = `UPDATE ${table} SET body = jsonb_set(body, '{features,800,properties,place}', to_jsonb($1::text)) WHERE oid = $2`;
  const edit = await raceAwaiting(
    {
      [OURS]: () =>
        eachTurn(places.length, (index) => ours.set(oid, '/features/800/properties/place', places[index]) ?? index),
      [JSONB_TABLE]: () => eachTurn(places.length, (index) => query(change, places[index], oid).then(() => index)),
    },
    ROUNDS,
  );
  return [
    { topic: 'postgresBulk', subject: 'flights', figures: microsecondsEach(bulk, documents.length) },
    { topic: 'postgresScan', subject: 'flights', figures: scan },
    { topic: 'postgresEdit', subject: 'earthquakes.json', figures: microsecondsEach(edit, places.length) },
    { topic: 'postgresSingle', subject: 'insert', figures: microsecondsEach(insert, count) },
    { topic: 'postgresSingle', subject: 'get', figures: microsecondsEach(get, count) },
  ];
}
