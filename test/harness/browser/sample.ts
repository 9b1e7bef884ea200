import { fileURLToPath } from 'node:url';
import type { Database } from '../../../src/index.js';

const PEOPLE = fileURLToPath(new URL('../../../tools/demo/people.json', import.meta.url));
const VISIT_COUNT = 60_000;

/** A database with pages of every kind, some of them thinned out by deletions. */
export function fillSample(db: Database): void {
  db.collection('people').importFile(PEOPLE);
  const visits = db.collection('visits');
  visits.insertMany(
    Array.from({ length: VISIT_COUNT }, (_, index) => ({
      at: new Date(index * 60_000),
      path: `/articles/${(index * 7919) % 1000}`,
      ...(index % 3 === 0 ? { client: { name: 'curl', version: index % 9 } } : {}),
    })),
  );
  visits.createIndex('path');
  visits.deleteMany({ oid__: { $gt: 9000, $lt: 13_000 } });
  visits.deleteMany({ oid__: { $gt: 25_000, $lt: 41_000 }, client: { $exists: true } });
}
