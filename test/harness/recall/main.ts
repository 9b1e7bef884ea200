// Prints the recall of the vector index on synthetic data, which docs/guide/vectors.md quotes.
// Usage: npx tsx test/harness/recall/main.ts <vectors> <dimensions> <topics> [grown]
import { open } from '../../../src/index.js';
import { PAGE_SIZE } from '../../../storage/page.js';
import { recallOf, synthetic } from '../../query/vector/support.js';

const [count, dimensions, topicCount] = process.argv.slice(2, 5).map(Number);
const { topics, among } = synthetic(dimensions);
const centres = topics(topicCount);
const db = open();
const notes = db.collection('notes');
const createIndex = (): string => notes.createIndex('v', { vector: { dimensions } });

function* documents(): Iterable<object> {
  for (let at = 0; at < count; at++) yield { v: among(centres), group: at % 10 };
}

if (process.argv[5] === 'grown') createIndex();
notes.insertMany(documents());
createIndex();
const indexPages = db.stats().pages.index;
notes.createIndex('group');
const queries = Array.from({ length: 20 }, () => among(centres));
const between = queries.map((query) => {
  const other = among(centres);
  return query.map((value, at) => value + other[at]);
});
console.log({
  inTopic: recallOf(notes, queries),
  betweenTopics: recallOf(notes, between),
  filtered: recallOf(notes, queries, { filter: { group: 3 } }),
  sizeShare: (indexPages * PAGE_SIZE) / (count * dimensions * 4),
});
