import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { type Database, open } from '../../../src/index.js';
import { COLLECTION, nameOfStep, runStep } from './workload.js';

const WRITER = fileURLToPath(new URL('writer.ts', import.meta.url));
/** Few enough that most steps trim the history. */
const MAX_CHANGES = 500;
const MAX_LIFE_MS = 600;
/** With the small one, a transaction's pages reach the file before it commits. */
const CACHE_SIZES = [100_000, 50_000_000];

/** One file whose writers are killed, beside a database in memory that takes the same steps and is left in peace. */
export class Trial {
  acknowledgedCount = 0;
  private readonly shadow = open();
  private nextStep = randomInt(2 ** 20) * 10;

  constructor(private readonly file: string) {
    const db = open(file);
    for (const each of [db, this.shadow]) each.collection(COLLECTION).keepHistory({ maxChanges: MAX_CHANGES });
    db.close();
  }

  /** Returns the name of the step that the kill fell into. Throws where the file is not as it should be. */
  async killOnce(): Promise<string> {
    const acknowledged = await this.runWriter();
    for (let count = 0; count < acknowledged; count++) this.advance();
    this.acknowledgedCount += acknowledged;
    const name = nameOfStep(this.nextStep);
    const db = open(this.file);
    try {
      const { problems } = db.check();
      if (problems.length > 0) throw new Error(`After a kill in ${name}: ${problems[0].message}`);
      const content = contentOf(db);
      if (isDeepStrictEqual(content, contentOf(this.shadow))) return name;
      // The commit may have been made and not yet acknowledged.
      this.advance();
      if (isDeepStrictEqual(content, contentOf(this.shadow))) return name;
      throw new Error(`After a kill in ${name}, the file is neither as before that step nor as after it`);
    } finally {
      db.close();
    }
  }

  close(): void {
    this.shadow.close();
  }

  private advance(): void {
    runStep(this.shadow, this.nextStep++, `${this.file}.input`);
  }

  /** Returns how many steps the writer acknowledged. */
  private async runWriter(): Promise<number> {
    const cacheSize = CACHE_SIZES[randomInt(CACHE_SIZES.length)];
    const args = [...process.execArgv, WRITER, this.file, `${this.nextStep}`, `${cacheSize}`];
    const writer = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    let byteCount = 0;
    writer.stdout.once('data', () => setTimeout(() => writer.kill('SIGKILL'), randomInt(MAX_LIFE_MS)));
    writer.stdout.on('data', (bytes: Buffer) => {
      byteCount += bytes.length;
    });
    await once(writer, 'close');
    if (!writer.killed || writer.exitCode !== null) throw new Error('The writer ended before it was killed');
    return byteCount - 1;
  }
}

function contentOf(db: Database): unknown {
  const rows = db.collection(COLLECTION);
  // `check` has replayed these changes against the documents. Only their times differ from the shadow's.
  const changes = rows.changes().map((change) => ({ ...change, time: undefined }));
  return [changes, rows.find(), new Set(rows.indexes().map(({ name }) => name))];
}
