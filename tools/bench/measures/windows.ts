import type { Pipeline } from '../../../src/index.js';
import { makeOrders } from '../data/orders.js';
import { connectSqlite } from '../engines/sqlite.js';
import { freshPath } from '../files.js';
import { type Clock, mapValues, race, warmUp } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { JSON_TEXT, JSONB, OURS, type Sample } from '../targets.js';

const ORDERS = 100_000;
const ROUNDS = 5;

interface Question {
  readonly pipeline: Pipeline;
  readonly sql: string;
}

const FIELDS = `SELECT body ->> '$.id' AS id, body ->> '$.category' AS category, body ->> '$.at' AS at,
  body ->> '$.cents' AS cents FROM orders`;

/** Both sides return the same objects in the same order. */
const QUESTIONS: Record<string, Question> = {
  'running sum': {
    pipeline: [
      {
        $setWindowFields: {
          partitionBy: '$category',
          sortBy: { at: 1, id: 1 },
          output: { soFar: { $sum: '$cents', window: { documents: ['unbounded', 'current'] } } },
        },
      },
      { $project: { id: 1, soFar: 1 } },
    ],
    sql: `SELECT id, sum(cents) OVER (PARTITION BY category ORDER BY at, id ROWS UNBOUNDED PRECEDING) AS soFar
      FROM (${FIELDS})`,
  },
  'top three by $topN': {
    pipeline: [
      { $group: { _id: '$category', id: { $topN: { n: 3, sortBy: { cents: -1, id: 1 }, output: '$id' } } } },
      { $sort: { _id: 1 } },
      { $unwind: '$id' },
      { $project: { _id: 0, category: '$_id', id: 1 } },
    ],
    sql: `SELECT category, id FROM (
      SELECT category, id, row_number() OVER (PARTITION BY category ORDER BY cents DESC, id) AS place FROM (${FIELDS})
    ) WHERE place <= 3`,
  },
};

export function windows(): Sample[] {
  const orders = makeOrders(scaled(ORDERS)).map((order) => ({
    ...order,
    cents: Math.round(Number(order.total) * 100),
  }));
  const ours = loadPagechain().open(freshPath()).collection('orders');
  ours.insertMany(orders);
  const peers = mapValues({ [JSON_TEXT]: '?', [JSONB]: 'jsonb(?)' }, (value) => {
    const sqlite = connectSqlite(freshPath());
    sqlite.exec('CREATE TABLE orders (oid INTEGER PRIMARY KEY, body)');
    const insert = sqlite.prepare(`INSERT INTO orders (body) VALUES (${value})`);
    sqlite.transaction(() => orders.map((order) => insert.run(JSON.stringify(order))))();
    return sqlite;
  });
  return Object.entries(QUESTIONS).map(([subject, { pipeline, sql }]): Sample => {
    const runs: Record<string, () => unknown[]> = {
      [OURS]: () => ours.aggregate(pipeline),
      ...mapValues(peers, (sqlite) => () => sqlite.prepare(sql).all()),
    };
    const turns = mapValues(runs, (run) => {
      warmUp(run);
      return (clock: Clock) => clock(run);
    });
    return { topic: 'windows', subject, figures: race(turns, ROUNDS) };
  });
}
