// Writes to one file through both APIs, while readers come and go. Returns the oids that were acknowledged.
import { open, openAsync } from 'pagechain';

export async function runJob(path) {
  const db = open(path);
  const background = await openAsync(path);
  const acknowledged = [];
  for (let round = 0; round < 30; round++) {
    const writes = Array.from({ length: 50 }, (_, n) => background.collection('rows').insert({ round, n }));
    for (let n = 0; n < 10; n++) acknowledged.push(db.collection('rows').insert({ round, n }));
    const reader = open(path, { readOnly: true });
    reader.collection('rows').count({ n: { $gte: 5 } });
    reader.close();
    acknowledged.push(...(await Promise.all(writes)));
  }
  useLazyParts(db.collection('notes'));
  db.close();
  // The worker's log must outlive the last connection of this thread.
  acknowledged.push(await background.collection('rows').insert({ isLast: true }));
  await background.close();
  return acknowledged;
}

// The stemmers and the vector kernel load on demand, so a bundler could leave them behind.
function useLazyParts(notes) {
  notes.createIndex('title', { text: true, language: 'en' });
  notes.createIndex('v', { vector: { dimensions: 2 } });
  notes.insertMany(Array.from({ length: 300 }, (_, n) => ({ title: n === 7 ? 'crashes' : 'other', v: [n, 100] })));
  const [best] = notes.search('crash', { near: { path: 'v', vector: [7, 100] }, limit: 1 });
  if (best.value.title !== 'crashes' || best.score !== 2 / 61) throw new Error('The hybrid search failed');
}
