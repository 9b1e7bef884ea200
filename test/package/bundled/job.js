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
  db.close();
  // The worker's log must outlive the last connection of this thread.
  acknowledged.push(await background.collection('rows').insert({ isLast: true }));
  await background.close();
  return acknowledged;
}
