import { writeFileSync } from 'node:fs';
import { type Database, type IndexOptions, stringify } from '../../../src/index.js';
import { Random } from '../simulator/random.js';
import { GROUP_COUNT, randomRow, randomText } from '../simulator/values.js';

export const COLLECTION = 'rows';
const MAX_ROW_COUNT = 1500;

const INDEXES: [path: string, options: IndexOptions][] = [
  ['group', {}],
  ['tags', { ignoreCase: true }],
  ['total', { partialFilterExpression: { group: { $lt: GROUP_COUNT / 2 } } }],
  ['body', { text: true }],
];

type Step = (db: Database, random: Random, scratchFile: string) => void;

/** Each is one commit. Rows are drawn as they are stored, so that most of the time is spent inside a write. */
const STEPS: Record<string, Step> = {
  insert(db, random) {
    db.collection(COLLECTION).insertMany(randomRows(random, 1 + random.size(200)));
  },
  edit(db, random) {
    const rows = db.collection(COLLECTION);
    const filter = { group: random.below(GROUP_COUNT) };
    db.transaction(() => {
      rows.updateMany(filter, { $inc: { total: 1 }, $push: { tags: `tag ${random.below(20)}` } });
      for (const { oid } of rows.find(filter, { limit: 20 })) rows.set(oid, '/body', randomText(random, 30_000));
      // So many keys get a name index.
      const visits = Object.fromEntries(random.list(600, () => [`user-${random.below(5000)}`, 1]));
      for (const { oid } of rows.find(filter, { limit: 2 })) rows.merge(oid, { visits });
    });
  },
  import(db, random, scratchFile) {
    const lines = random.list(10, () => `${stringify(randomRow(random))}\n`).join('');
    writeFileSync(scratchFile, lines.repeat(1 + random.below(30)));
    db.collection(COLLECTION).importFile(scratchFile, { format: 'ndjson' });
  },
  delete(db, random) {
    const rows = db.collection(COLLECTION);
    const group = random.below(GROUP_COUNT);
    rows.deleteMany({ group: rows.count() > MAX_ROW_COUNT ? { $ne: group } : group });
  },
  index(db, random) {
    const rows = db.collection(COLLECTION);
    const [path, options] = random.pick(INDEXES);
    if (rows.indexes().some(({ name }) => name === path)) rows.dropIndex(path);
    else rows.createIndex(path, { ...options, name: path });
  },
  compact(db) {
    db.compact();
  },
};

const SCHEDULE = ['insert', 'edit', 'index', 'import', 'index', 'edit', 'insert', 'compact', 'index', 'delete'];

function* randomRows(random: Random, count: number): Iterable<unknown> {
  for (let index = 0; index < count; index++) yield randomRow(random);
}

export function nameOfStep(step: number): string {
  return SCHEDULE[step % SCHEDULE.length];
}

/** The same step on the same content always has the same result. */
export function runStep(db: Database, step: number, scratchFile: string): void {
  STEPS[nameOfStep(step)](db, new Random(step), scratchFile);
}
