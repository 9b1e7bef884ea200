// The committed pages of a browser's database, in the same table as in Node.js.
//
// SQLite allows one connection here, so a `LayeredStore` keeps transactions apart. A transaction of SQLite begins and
// ends within `apply`.
import type { Base, Layer } from '../layered-store.js';
import type { DiskUsage, StoredPage } from '../page-store.js';
import { notADatabase } from '../sqlite/errors.js';
import {
  CHECKPOINT_PAGES,
  createTable,
  DELETE_PAGES,
  isBlank,
  isOurs,
  PAGE_COUNT,
  problemsOf,
  SELECT_PAGE,
  SQLITE_CACHE_KIB,
  SQLITE_PAGE_SIZE,
  UPSERT_PAGE,
} from '../sqlite/layout.js';
import { PageTable } from '../sqlite/page-table.js';
import { SpillingLayer } from './spilling-layer.js';
import type { WasmConnection } from './sqlite.js';

/** More than a small commit has, so that only a whole one gets deltas. */
const PAGES_PER_WRITE = 64;
const LOG_LIMIT = 2 * CHECKPOINT_PAGES * SQLITE_PAGE_SIZE;

export class WasmPages implements Base {
  private readonly table = new PageTable({
    get: (number) => {
      const bytes = this.db.prepare(SELECT_PAGE).get(number);
      return Buffer.isBuffer(bytes) ? bytes : undefined;
    },
    put: (number, bytes) => this.db.prepare(UPSERT_PAGE).run(number, bytes),
    remove: (first, end) => this.db.prepare(DELETE_PAGES).run(first, end),
  });
  private isDurable: boolean | undefined = undefined;
  /** The size that the main file has been given. It is infinite where there is no file to grow. */
  private reservedSize = Number.POSITIVE_INFINITY;

  /** Creates the table in a blank file. */
  constructor(readonly db: WasmConnection) {
    // Without shared memory, SQLite reads a log only if it keeps the lock.
    db.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA temp_store = MEMORY; PRAGMA cache_size = -${SQLITE_CACHE_KIB}`);
    if (isBlank(db)) createTable(db);
    if (!isOurs(db)) throw notADatabase(db.name);
  }

  /** For a file that lasts. */
  useLog(): void {
    this.db.exec(`PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = ${CHECKPOINT_PAGES}`);
    this.db.exec(`PRAGMA journal_size_limit = ${LOG_LIMIT}`);
    // An earlier owner may have left a log.
    this.reservedSize = 0;
    this.emptyLog();
  }

  read(number: number): Buffer | undefined {
    return this.table.read(number);
  }

  pageCount(): number {
    return Number(this.select(PAGE_COUNT));
  }

  createLayer(): Layer {
    return new SpillingLayer();
  }

  apply(changes: Pick<Layer, 'keys' | 'get'>, isDurable: boolean): void {
    if (isDurable !== this.isDurable) this.db.exec(`PRAGMA synchronous = ${isDurable ? 'full' : 'normal'}`);
    this.isDurable = isDurable;
    this.transaction(() => {
      let batch: StoredPage[] = [];
      let isTruncated = false;
      for (const number of Float64Array.from(changes.keys()).sort()) {
        const bytes = changes.get(number);
        // Every page behind a removed one is among the changes too.
        if (bytes === undefined && !isTruncated) this.table.truncate(number);
        isTruncated ||= bytes === undefined;
        if (bytes === undefined || batch.push({ number, bytes }) < PAGES_PER_WRITE) continue;
        this.table.write(batch);
        batch = [];
      }
      this.table.write(batch);
    });
  }

  problems(): string[] {
    return problemsOf((sql) => this.select(sql));
  }

  shrink(): void {
    this.db.exec('PRAGMA incremental_vacuum');
    this.emptyLog();
  }

  /** The pool does not tell the sizes of its files, so this leaves the log out. */
  diskUsage(): DiskUsage {
    return { total: this.hasFile ? this.size : 0, log: 0 };
  }

  close(): void {
    this.db.close();
  }

  private get hasFile(): boolean {
    return Number.isFinite(this.reservedSize);
  }

  private get size(): number {
    return Number(this.select('PRAGMA page_count')) * SQLITE_PAGE_SIZE;
  }

  /**
   * The main file grows before the commit. So a checkpoint needs no room, and the log can always be emptied. Otherwise
   * a full quota would leave no way to commit a delete.
   */
  private transaction(write: () => void): void {
    try {
      this.db.prepare('BEGIN').run();
      write();
      const { size } = this;
      if (size > this.reservedSize) this.db.resizeFile(size);
      this.db.prepare('COMMIT').run();
      if (this.hasFile) this.reservedSize = size;
    } catch (error) {
      this.table.forget();
      for (const step of [(): void => this.db.exec('ROLLBACK'), (): void => this.emptyLog()]) {
        try {
          step();
        } catch {
          // SQLite ends a transaction by itself after some errors, and a log that stays does no harm.
        }
      }
      throw error;
    }
  }

  private emptyLog(): void {
    if (!this.hasFile) return;
    this.db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.reservedSize = this.size;
    this.db.resizeFile(this.reservedSize);
  }

  private select(sql: string): unknown {
    return this.db.prepare(sql).get();
  }
}
