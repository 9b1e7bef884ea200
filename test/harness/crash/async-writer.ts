// The process that gets killed, with many concurrent callers of the async API. Each caller numbers its steps, and
// prints a line for a step once it has resolved. One more caller prints what it reads.
import { writeSync } from 'node:fs';
import { openAsync } from '../../../src/index.js';

const [file, run, callerCount] = process.argv.slice(2);
const db = await openAsync(file);
const rows = db.collection('rows');
const copies = db.collection('copies');
await rows.createIndex('key', { unique: true });
await copies.createIndex('key', { unique: true });

/** Every step stores its key in both collections, or fails to. */
async function write(caller: number): Promise<never> {
  for (let step = 0; ; step++) {
    const key = `${run}/${caller}/${step}`;
    const row = { key, isAtomic: (caller + step) % 16 === 0, text: key.repeat(step % 50) };
    if (row.isAtomic) {
      await db.transaction(async (tx) => {
        await tx.collection('rows').insert(row);
        await tx.collection('copies').insert(row);
      });
    } else {
      // This write breaks the unique index. It must fail alone, and leave nothing behind.
      const failing = rows.insertMany([{ key: `${key} undone` }, { key: `${key} undone` }]).catch(() => undefined);
      await Promise.all([rows.insert(row), failing, copies.insert(row)]);
    }
    writeSync(1, `${key}\n`);
  }
}

async function read(): Promise<never> {
  for (;;) {
    const latest = await copies.findOne({}, { sort: { oid__: -1 } });
    if (latest !== undefined) writeSync(1, `${(latest.value as { key: string }).key}\n`);
  }
}

await Promise.all([read(), ...Array.from({ length: Number(callerCount) }, (_, caller) => write(caller))]);
