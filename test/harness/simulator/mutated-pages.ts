import { sessionOn } from '../../../src/api/open-session.js';
import { settingsFor } from '../../../src/files/open-options.js';
import { Database, PagechainError, ValueBuilder } from '../../../src/index.js';
import { PAGE_FIELD_OFFSET, PAGE_SIZE, seal } from '../../../storage/page.js';
import { MemoryStore } from '../../../storage/stores/memory-store.js';
import type { StoredPage } from '../../../storage/stores/page-store.js';
import { schemaFor } from './model.js';
import { Random } from './random.js';
import { unlessRefused } from './refusal.js';
import { randomPointer, randomRow, randomValue } from './values.js';

const ROW_COUNT = 20;
const LONGEST_REPEAT = 48;

/**
 * Changes bytes of a small database and mends the checksums, as a fault in a writer would. Every call must then answer
 * or give a `PagechainError`, and where `check` finds nothing, no call may find damage. Returns how often it found some.
 */
export function mutatePages(seed: number, roundCount: number): number {
  const random = new Random(seed);
  const rows = random.list(ROW_COUNT, (index) => ({
    ...randomRow(random),
    body: randomValue(random, index === 0 ? 1200 : index),
  }));
  const pages = pagesHolding(rows);
  const places = pages.map(({ bytes }) => placesIn(bytes));
  let foundCount = 0;
  for (let round = 0; round < roundCount; round++) {
    const store = new MemoryStore();
    const victim = random.pick(pages);
    store.beginWrite();
    store.write([...pages, { number: victim.number, bytes: mutated(random, victim.bytes, places[victim.number]) }]);
    store.commit();
    const db = handleOn(store);
    const isSound = unlessRefused(() => db.check().ok) === true;
    if (!isSound) foundCount++;
    for (const call of callsOn(db, random, rows)) {
      try {
        call();
      } catch (error) {
        if (error instanceof PagechainError && !(isSound && error.code === 'CORRUPT')) continue;
        throw new Error(`Round ${round} changed page ${victim.number}, and check gave ${isSound}`, { cause: error });
      }
    }
    db.close();
  }
  return foundCount;
}

function handleOn(store: MemoryStore): Database {
  return new Database(sessionOn(store, settingsFor()));
}

function pagesHolding(rows: readonly unknown[]): StoredPage[] {
  const store = new MemoryStore();
  const db = handleOn(store);
  db.collection('rows').insertMany(rows);
  db.collection('rows').createIndex(['group', 'total']);
  db.collection('rows').setSchema(schemaFor(5000));
  db.close();
  store.beginRead();
  const numbers = Array.from({ length: store.pageCount() }, (_, number) => number);
  return store.read(numbers).map((bytes, number) => ({ number, bytes: bytes as Buffer }));
}

/** Where there is structure: not in blank stretches, and not in the repeats that fill long strings. */
function placesIn(bytes: Buffer): number[] {
  const lastSeenAt = new Map<number, number>();
  const places: number[] = [];
  for (let at = PAGE_FIELD_OFFSET; at < PAGE_SIZE - 2; at++) {
    const word = bytes.readInt32LE(at - 2);
    if (at - (lastSeenAt.get(word) ?? -PAGE_SIZE) > LONGEST_REPEAT) places.push(at);
    lastSeenAt.set(word, at);
  }
  return places;
}

function mutated(random: Random, original: Buffer, places: readonly number[]): Buffer {
  const bytes = Buffer.from(original);
  for (let count = 1 + random.size(4); count > 0; count--) {
    const at = random.pick(places) ?? PAGE_FIELD_OFFSET;
    const choice = random.below(3);
    if (choice === 0) bytes[at] ^= 1 << random.below(8);
    else if (choice === 1) bytes[at] = random.pick([0, 0xff, random.below(256)]);
    else bytes.writeUInt16LE(original.readUInt16LE(random.pick(places) ?? at), at);
  }
  return seal(bytes);
}

function callsOn(db: Database, random: Random, rows: readonly unknown[]): (() => unknown)[] {
  const collection = db.collection('rows');
  const reads = rows.flatMap((row, index) => [
    () => collection.get(index + 1),
    () => collection.getText(index + 1, random.chance(0.5) ? '' : randomPointer(random, row, [])),
    () => collection.accept(index + 1, new ValueBuilder()),
  ]);
  const edits = rows.flatMap((row, index) => [
    () => collection.set(index + 1, randomPointer(random, row, ['body']), randomValue(random, 3)),
    () => collection.erase(index + 1, randomPointer(random, row, ['body'])),
  ]);
  return [
    ...reads,
    () => collection.find({ group: { $gte: 3 } }, { sort: { body: 1 }, fields: ['body.a', 'tags'] }),
    () => collection.count({ $or: [{ tags: /7$/ }, { 'body.a.b': { $gt: 5 } }, { body: { $elemMatch: { $eq: 1 } } }] }),
    () => [db.stats(), collection.getSchema()],
    ...edits,
    () => collection.insert(randomRow(random)),
    () => collection.updateMany({}, { $inc: { total: 1 } }),
    random.pick([() => db.compact(), () => db.dropCollection('rows'), () => collection.deleteMany({})]),
  ];
}
