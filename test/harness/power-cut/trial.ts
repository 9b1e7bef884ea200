import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { open } from '../../../src/index.js';
import { Random } from '../simulator/random.js';
import { Disk, LOSSES } from './disk.js';
import { type Operation, readRecord } from './record.js';
import { ACKNOWLEDGEMENTS, BACKUP, DATABASE, digestOf, nameOf, runSteps, stepsFor } from './workload.js';

const WRITER = fileURLToPath(new URL('writer.ts', import.meta.url));
const FIXTURES = fileURLToPath(new URL('../../format/fixtures', import.meta.url));
/** A trial starts without a file, or with one of an earlier format, which its first step upgrades. */
const STARTS = [undefined, 'format-1.pagechain.gz', 'format-2.pagechain.gz'];

export class BadImage extends Error {}

/** One recorded run of the workload, and the states that it went through. */
export class Trial {
  /** The digest of the database before each step, and after the last. */
  private readonly states: string[] = [];
  private readonly start: Buffer | undefined;
  private operations: Operation[] = [];
  private inode = 0;

  constructor(
    private readonly scratch: string,
    private readonly seed: number,
  ) {
    const fixture = STARTS[seed % STARTS.length];
    this.start = fixture === undefined ? undefined : gunzipSync(readFileSync(join(FIXTURES, fixture)));
  }

  async record(recorder: string): Promise<void> {
    const files = new Map(this.start && [[DATABASE, this.start]]);
    const db = open(join(this.folderWith(files), DATABASE));
    this.states.push(digestOf(db));
    db.close();
    await runSteps(this.folderWith(files), this.seed, (each) => this.states.push(digestOf(each)));

    const [folder, record] = [this.folderWith(files), join(this.scratch, 'record')];
    this.inode = statSync(join(folder, DATABASE), { throwIfNoEntry: false })?.ino ?? 0;
    const env = { ...process.env, LD_PRELOAD: recorder, POWER_CUT_FOLDER: folder, POWER_CUT_RECORD: record };
    execFileSync(process.execPath, [...process.execArgv, WRITER, folder, `${this.seed}`], { env, stdio: 'inherit' });
    this.operations = readRecord(record);
    rmSync(record);

    // A record that missed a call would make every image wrong in the same way.
    const disk = this.newDisk();
    for (const operation of this.operations) disk.perform(operation);
    const real = new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
    assert.deepEqual(disk.image(new Random(0)), real, 'The record does not lead to the files');
  }

  /** Cuts the power at `count` moments. Returns the name of the step that each fell into. */
  cut(count: number, ignoredSyncs?: RegExp): string[] {
    const random = new Random(this.seed);
    const { operations } = this;
    // Most operations are writes, but most can go wrong around the others.
    const rare = operations.flatMap(({ kind }, at) => (kind === 'write' ? [] : [at, at + 1]));
    const moments = random.list(count, () =>
      random.chance(0.7) ? random.pick(rare) : random.below(operations.length),
    );
    const disk = this.newDisk(ignoredSyncs);
    let [done, acknowledged] = [0, 0];
    return moments
      .sort((left, right) => left - right)
      .map((moment) => {
        for (; done < moment; done++) {
          disk.perform(operations[done]);
          if (operations[done].kind === 'write' && disk.nameOf(operations[done]) === ACKNOWLEDGEMENTS) acknowledged++;
        }
        const loss = random.pick(Object.keys(LOSSES));
        const name = acknowledged === 0 && this.start ? 'upgrade' : nameOf(stepsFor(this.seed)[acknowledged]);
        try {
          this.examine(this.folderWith(disk.image(random, loss)), acknowledged);
        } catch (cause) {
          throw new BadImage(`Seed ${this.seed}, operation ${moment}, in ${name}, with writes ${loss}`, { cause });
        }
        return name;
      });
  }

  private examine(folder: string, acknowledged: number): void {
    const { states } = this;
    const backups = stepsFor(this.seed).flatMap((step, at) => (step === 'backup' && at <= acknowledged ? at : []));
    const lastWhole = backups.findLast((at) => at < acknowledged);
    if (lastWhole !== undefined || existsSync(join(folder, BACKUP))) {
      const backup = open(join(folder, BACKUP), { readOnly: true });
      try {
        const allowed = backups.filter((at) => at >= (lastWhole ?? 0)).map((at) => states[at]);
        assert.ok(allowed.includes(digestOf(backup)), 'The backup is neither the earlier nor the new one');
      } finally {
        backup.close();
      }
    }
    const db = open(join(folder, DATABASE), { durability: 'normal' });
    try {
      const allowed = states.slice(acknowledged, acknowledged + 2);
      assert.ok(allowed.includes(digestOf(db)), 'The database is neither as acknowledged nor one step on');
      assert.deepEqual(db.check().problems, []);
      assert.equal(db.collection('afterwards').insert('a write'), 1);
    } finally {
      db.close();
    }
  }

  private newDisk(ignoredSyncs?: RegExp): Disk {
    const disk = new Disk(ignoredSyncs);
    if (this.start !== undefined) disk.add(DATABASE, this.inode, this.start);
    return disk;
  }

  private folderWith(files: ReadonlyMap<string, Buffer>): string {
    const folder = join(this.scratch, 'files');
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    for (const [name, content] of files) writeFileSync(join(folder, name), content);
    return folder;
  }
}
