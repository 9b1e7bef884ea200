// Pages as rows on a PostgreSQL server. One namespace is one database, with its own pages, head row and commits.
//
// A read is a REPEATABLE READ transaction, so it sees one commit. A writer locks the head row, which makes it the only
// one. Its pages wait in memory and go to the server in batches, the last one with the commit.
//
// Invariants:
// - `latest` is the commit that the caller's cache is based on. If the server's history no longer contains it, as after
//   a failover that lost commits, `resetCount` rises and the caller forgets all that it has cached.
// - A write transaction lives and dies with its connection. Nothing is sent again, so nothing is applied twice.
//
// States: idle; reading; lingering, where a read has ended but its snapshot stays for `maxStaleness`; and writing.

import { randomUUID } from 'node:crypto';
import { PagechainError } from '../../errors.js';
import { clearTimeout, now, setTimeout } from '../../platform/node/timers.js';
import type { PageStore, StoredPage, StoreOptions } from '../page-store.js';
import { Connection, ServerError, SqlState } from './connection.js';
import type { ServerOptions } from './options.js';
import type { Row, Statement } from './protocol.js';
import { ReadAhead } from './read-ahead.js';
import * as sql from './statements.js';

/** One megabyte. The server stores one batch while the engine fills the next. */
const PAGES_PER_BATCH = 128;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** Leaves room for the server's timeout within one timer. */
const MAX_LOCK_TIMEOUT_MS = 2 ** 30;
const NO_COMMIT: sql.Commit = { sequence: 0, id: null };

type State = 'idle' | 'reading' | 'lingering' | 'writing';

export class PostgresStore implements PageStore {
  resetCount = 0;
  private readonly connection: Connection;
  private readonly namespace: string;
  private readonly readAhead = new ReadAhead();
  private state: State = 'idle';
  private latest: sql.Commit | undefined;
  /** Whether the last begin found another handle's commit. */
  private expectsNews = true;
  private hasLostSnapshot = false;
  private snapshotExpiresAt = 0;
  private lingerTimer: NodeJS.Timeout | undefined;
  // What a writer has not sent yet. The statements come before the pages.
  private statements: Statement[] = [];
  private readonly pages = new Map<number, StoredPage>();

  constructor(
    private readonly server: ServerOptions,
    private readonly options: StoreOptions,
    /** Another connection has found the namespace already, so this one connects when it is first used. */
    isKnown = false,
  ) {
    this.connection = new Connection(server);
    this.namespace = server.namespace;
    if (isKnown) return;
    try {
      this.translating(() => this.openNamespace());
    } catch (error) {
      this.connection.close();
      throw error;
    }
  }

  isReady(): boolean {
    if (this.state === 'reading' || this.state === 'writing') return true;
    if (this.connection.isAlive()) return true;
    this.rollback();
    this.translating(() => this.connection.reconnectInBackground());
    return false;
  }

  beginRead(): boolean {
    const startedAt = now();
    if (this.state === 'lingering' && startedAt < this.snapshotExpiresAt) {
      this.state = 'reading';
      return false;
    }
    this.snapshotExpiresAt = startedAt + this.server.maxStaleness;
    return this.begin(
      'reading',
      () => this.catchUp([sql.BEGIN_READ, sql.selectHead(this.namespace)], 0) ?? this.adopt(NO_COMMIT, false),
    );
  }

  beginWrite(): boolean {
    const { durability } = this.options;
    const busyTimeout = Math.min(this.options.busyTimeout, MAX_LOCK_TIMEOUT_MS);
    const lock = sql.beginWrite(this.namespace, busyTimeout, durability === 'full');
    return this.begin('writing', () => {
      for (;;) {
        const hasChanged = this.catchUp(lock, busyTimeout);
        if (hasChanged !== undefined) return hasChanged;
        this.connection.run([sql.createHead(this.namespace), sql.COMMIT], busyTimeout);
      }
    });
  }

  commit(): void {
    const commit = { sequence: (this.latest as sql.Commit).sequence + 1, id: randomUUID() };
    const statements = [
      ...this.statements,
      sql.recordCommit(this.namespace, [...this.pages.values()], commit),
      sql.COMMIT,
    ];
    this.forgetUnsent();
    this.translating(() => {
      try {
        this.connection.run(statements);
      } catch (error) {
        if (!(error instanceof ServerError) || !error.isLost) throw error;
        this.verifyCommitted(commit, error);
      }
    });
    this.latest = commit;
    this.state = 'idle';
  }

  end(): void {
    const timeLeft = this.snapshotExpiresAt - now();
    if (this.state === 'reading' && timeLeft > 0) {
      this.state = 'lingering';
      this.lingerTimer ??= setTimeout(this.endLingering, Math.min(timeLeft, MAX_TIMER_MS)).unref();
    } else if (this.state !== 'lingering') {
      this.rollback();
    }
  }

  read(numbers: readonly number[]): (Buffer | undefined)[] {
    const { readAhead } = this;
    const found = new Map(numbers.map((number) => [number, readAhead.take(number)]));
    const missing = numbers.filter((number) => found.get(number) === undefined);
    if (missing.length > 0) {
      const extra = numbers.length === 1 ? readAhead.following(numbers[0]) : [];
      for (const [number, bytes] of pagesIn(this.query(sql.selectPages(this.namespace, [...missing, ...extra])))) {
        if (found.has(number)) found.set(number, bytes);
        else readAhead.keep(number, bytes);
      }
    }
    return numbers.map((number) => found.get(number));
  }

  write(pages: readonly StoredPage[]): void {
    for (const { number, bytes } of pages) {
      if (this.pages.size === PAGES_PER_BATCH) this.translating(() => this.connection.sendAhead(this.takeUnsent()));
      this.readAhead.take(number);
      this.pages.set(number, { number, bytes: Buffer.from(bytes) });
    }
  }

  truncate(count: number): void {
    this.readAhead.clear();
    this.enqueue(sql.deletePages(this.namespace, count));
  }

  pageCount(): number {
    return Number(this.query(sql.selectPageCount(this.namespace))[0][0]);
  }

  savepoint(): void {
    this.enqueue(sql.SAVEPOINT);
  }

  releaseSavepoint(): void {
    this.enqueue(sql.RELEASE_SAVEPOINT);
  }

  rollbackSavepoint(): void {
    this.pages.clear();
    this.readAhead.clear();
    // The rollback would clear an earlier failure on the server, which would then commit what the caller sees fail.
    this.translating(() => this.connection.run(this.takeUnsent()));
    this.enqueue(sql.ROLLBACK_SAVEPOINT);
  }

  problems(): string[] {
    return [];
  }

  shrink(): void {
    // The server's autovacuum reuses the room of removed rows.
  }

  connect(): PostgresStore {
    return new PostgresStore({ ...this.server, maxStaleness: 0 }, this.options, true);
  }

  close(): void {
    this.rollback();
    this.connection.close();
  }

  private openNamespace(): void {
    const { connection, namespace } = this;
    const mayCreate = !this.options.readOnly && !this.options.mustExist;
    connection.connect();
    let head: Row | undefined;
    try {
      [[head]] = connection.run([sql.selectHead(namespace)]);
    } catch (error) {
      if (!(error instanceof ServerError) || error.code !== SqlState.NoTable) throw error;
      if (mayCreate) this.createTables();
    }
    if (mayCreate || Number(head?.[0] ?? 0) > 0) return;
    throw new PagechainError(
      'NOT_FOUND',
      `${connection.label} has no namespace ${JSON.stringify(namespace)}. Check the name`,
    );
  }

  private createTables(): void {
    try {
      this.connection.run([sql.CREATE_TABLES, sql.USE_LZ4]);
    } catch (error) {
      // The server may lack lz4, or another process may have created the tables at the same moment.
      try {
        this.connection.run([sql.selectHead(this.namespace)]);
      } catch {
        throw error;
      }
    }
  }

  private begin(state: State, start: () => boolean): boolean {
    this.rollback();
    this.state = state;
    try {
      return this.connection.retrying(start);
    } catch (error) {
      this.rollback();
      // After a failover, the same address may lead to the new primary.
      if (error instanceof ServerError && error.code === SqlState.ReadOnlyTransaction) this.connection.close();
      // All that a writer's begin can wait for is the lock.
      const isCutShort = state === 'writing' && error instanceof ServerError && error.code === SqlState.Canceled;
      throw isCutShort ? this.connection.busy('statement_timeout and busyTimeout') : this.connection.translate(error);
    }
  }

  /** Begins with `opening`, whose last statement selects the head. Returns `undefined` if there is no head row. */
  private catchUp(opening: readonly Statement[], extraTime: number): boolean | undefined {
    const { namespace, latest = NO_COMMIT } = this;
    const news = [sql.selectCommitId(namespace, latest.sequence), sql.selectLatestPages(namespace, latest)];
    // The news is asked for in the same round trip only while others are committing.
    const results = this.connection.run(this.expectsNews ? [...opening, ...news] : opening, extraTime);
    const [row] = results[opening.length - 1];
    if (row === undefined) return undefined;
    const head = { sequence: Number(row[0]), id: row[1] as string | null };
    if (head.id === this.latest?.id) {
      this.expectsNews = false;
      return false;
    }
    const [[ancestor], pages] = this.expectsNews ? results.slice(opening.length) : this.connection.run(news);
    this.expectsNews = true;
    this.adopt(head, ancestor?.[0] === latest.id);
    for (const [number, bytes] of pagesIn(pages)) this.readAhead.keep(number, bytes);
    return true;
  }

  /** Returns whether `head` is news. */
  private adopt(head: sql.Commit, followsLatest: boolean): boolean {
    const { latest } = this;
    if (head.id === latest?.id) return false;
    if (latest !== undefined && latest.sequence > 0 && !followsLatest) this.resetCount++;
    this.latest = head;
    this.readAhead.clear();
    return true;
  }

  /** Returns only if a commit whose connection was lost has happened all the same. */
  private verifyCommitted(commit: sql.Commit, loss: ServerError): void {
    const { connection, namespace } = this;
    const { timeout } = this.server;
    const lost = `The connection to ${connection.label} was lost during a commit (${loss.message})`;
    let isCommitted: boolean | undefined;
    try {
      // The lost transaction held the head row. Once the lock is granted, that transaction has ended one way or the other.
      const check = [...sql.beginWrite(namespace, timeout, true), sql.selectCommitId(namespace, commit.sequence)];
      const [, [head], [found]] = connection.retrying(() => connection.run(check, timeout));
      if (found !== undefined || Number(head?.[0] ?? 0) < commit.sequence) isCommitted = found?.[0] === commit.id;
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
    }
    connection.rollbackAndWait();
    if (isCommitted === false) throw new PagechainError('IO', `${lost}. The commit did not happen. Try again`);
    if (isCommitted === undefined) {
      throw new PagechainError(
        'COMMIT_UNKNOWN',
        `${lost}. It is not known whether the commit happened. Read before you write it again`,
      );
    }
  }

  private query(statement: Statement): readonly Row[] {
    const run = (): readonly Row[] => this.connection.run([...this.takeUnsent(), statement]).at(-1) as readonly Row[];
    return this.translating(() => {
      try {
        if (!this.hasLostSnapshot) return run();
      } catch (error) {
        if (this.state !== 'reading' || !(error instanceof ServerError) || !error.isLost) throw error;
        this.hasLostSnapshot = true;
      }
      this.regainSnapshot();
      return run();
    });
  }

  /** A read can go on over a new connection, but only if nothing was committed meanwhile. */
  private regainSnapshot(): void {
    const { connection } = this;
    const [, [head]] = connection.retrying(() => connection.run([sql.BEGIN_READ, sql.selectHead(this.namespace)]));
    this.hasLostSnapshot = (head?.[1] ?? null) !== this.latest?.id;
    if (!this.hasLostSnapshot) return;
    connection.rollback();
    this.snapshotExpiresAt = 0;
    throw new PagechainError('IO', `The connection to ${connection.label} was lost in the middle of a read. Try again`);
  }

  private enqueue(statement: Statement): void {
    this.statements = [...this.takeUnsent(), statement];
  }

  private takeUnsent(): Statement[] {
    const { statements, pages } = this;
    if (pages.size > 0) statements.push(sql.upsertPages(this.namespace, [...pages.values()]));
    this.forgetUnsent();
    return statements;
  }

  private forgetUnsent(): void {
    this.statements = [];
    this.pages.clear();
  }

  private rollback(): void {
    if (this.state === 'writing') {
      this.readAhead.clear();
      // The caller's next write may come through another handle, which must find the lock free.
      this.connection.rollbackAndWait();
    } else if (this.state !== 'idle') {
      this.connection.rollback();
    }
    this.state = 'idle';
    this.hasLostSnapshot = false;
    this.forgetUnsent();
    clearTimeout(this.lingerTimer);
    this.lingerTimer = undefined;
  }

  private readonly endLingering = (): void => {
    this.lingerTimer = undefined;
    this.snapshotExpiresAt = 0;
    if (this.state === 'lingering') this.rollback();
  };

  private translating<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.connection.translate(error);
    }
  }
}

function pagesIn(rows: readonly Row[]): [number: number, bytes: Buffer][] {
  return rows.map(([number, value]) => {
    const { buffer, byteOffset, length } = value as Uint8Array;
    return [Number(number), Buffer.from(buffer, byteOffset, length)];
  });
}
