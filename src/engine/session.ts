// A session is one handle's connection to a database. It decides when the store's transactions begin and end, and every
// read and write of the engine runs inside one of them.
//
// Outside a `Transaction`, a session keeps the store's read transaction across a burst of reads, because asking for new
// commits costs several times a `get`. That one is renewed each millisecond, and ends with the event-loop callback or
// with a commit in this thread. Inside a `Transaction`, the session never moves to a later commit.

import { Shapes } from '../../meta/shape.js';
import { upgradeFormat } from '../../meta/upgrade.js';
import { Volume } from '../../meta/volume.js';
import { PagechainError } from '../../storage/errors.js';
import { endIdleReads, idleReads } from '../../storage/idle-reads.js';
import { CHECKS_INVARIANTS, invariant } from '../../storage/invariants.js';
import { clock } from '../../storage/platform/index.js';
import type { PageStore } from '../../storage/stores/page-store.js';
import { ChainBuilder } from '../chain/build.js';
import { Stage } from '../chain/records/stage.js';
import { ChainWriter } from '../chain/write/writer.js';
import { Activity } from './activity.js';
import type { Features } from './auxiliary.js';
import type { Settings } from './settings.js';
import { TemporaryFiles } from './temporary-files.js';
import { Transaction, TransactionKind, TransactionState } from './transaction.js';
import { WorkSpace } from './work-space.js';
import { WriteBuffers } from './write-buffers.js';
import type { WriteHook } from './write-hook.js';

/** Hears of a handle's own commits, and of its closing. It must not throw or use the handle meanwhile. */
export interface SessionListener {
  committed(): void;
  closed(): void;
}

/** A fork reads each page about once. */
const FORK_CACHE_SIZE = 4 * 1024 * 1024;
const NOT_READING = -1;
/** No tick of the clock equals it, so the next read begins anew. */
const OUTDATED = -2;

export class Session {
  readonly volume: Volume;
  /** Builds values exactly as they are stored. */
  readonly builder: ChainBuilder;
  /** Builds values for the caller, as `bigIntegers` asks. */
  readonly resultBuilder: ChainBuilder;
  readonly writer: ChainWriter;
  readonly writeBuffers = new WriteBuffers();
  readonly temporaryFiles: TemporaryFiles;
  /** Changes whenever what a read would see may have. Cursors are good until then. */
  stateVersion = 0;
  listener: SessionListener | undefined = undefined;
  /** By collection, the hook that only this handle has. A change replaces the whole map. */
  ownHooks: ReadonlyMap<string, WriteHook> = new Map();
  /** The innermost one that is open. */
  current: Transaction | undefined = undefined;
  private isOpen = true;
  /** The tick at which the kept read transaction began. */
  private readAt = NOT_READING;
  private releaseIsDue = false;
  /** The snapshot in which a fork spends its life. */
  private forkSnapshot: Transaction | undefined = undefined;
  private isTimeKnown = false;
  private knownTime = 0;

  constructor(
    store: PageStore,
    readonly settings: Settings,
    readonly features: Features,
    readonly activity: Activity = new Activity(settings.onQuery),
  ) {
    this.volume = new Volume(store, settings.cacheSize);
    this.volume.pager.counts = activity.pages;
    this.builder = new ChainBuilder(this.volume, false);
    const rounds = settings.bigIntegers === 'number';
    this.resultBuilder = rounds || settings.marksDoubles ? new ChainBuilder(this.volume, rounds) : this.builder;
    this.resultBuilder.marksDoubles = settings.marksDoubles === true;
    this.writer = new ChainWriter(new Stage(this.volume.heap), new Shapes(this.volume.meta), this.volume);
    this.temporaryFiles = new TemporaryFiles(settings);
  }

  /** Whether a transaction, a snapshot or a write call is running. */
  get isBusy(): boolean {
    return this.current !== undefined;
  }

  /** The time by which documents expire. Like the state, it stands still during a call, a snapshot or a transaction. */
  get time(): number {
    if (!this.isTimeKnown) this.knownTime = clock.wallTime();
    this.isTimeKnown = true;
    return this.knownTime;
  }

  /** A budget for one call. */
  workSpace(): WorkSpace {
    return new WorkSpace(this.temporaryFiles, this.settings.workMemory);
  }

  setOwnHook(collectionName: string, hook: WriteHook | undefined): void {
    const hooks = new Map(this.ownHooks);
    if (hook === undefined) hooks.delete(collectionName);
    else hooks.set(collectionName, hook);
    this.ownHooks = hooks;
  }

  /** The last step of opening for writing. The first read has checked the header by then. */
  prepareToWrite(): void {
    this.endRead();
    this.volume.pager.store.prepareToWrite?.();
  }

  /** The first step of every read. */
  refresh(): void {
    if (this.current !== undefined) {
      if (!this.writeBuffers.isEmpty) this.flushBuffers();
      return;
    }
    this.isTimeKnown = false;
    if (this.readAt < 0 || this.readAt !== clock.tick()) this.beginRead();
  }

  snapshot<Result>(read: () => Result): Result {
    return this.run(TransactionKind.Snapshot, read);
  }

  /** One write call: a transaction of its own, or a savepoint in the open one. */
  write<Result>(change: () => Result): Result {
    return this.run(TransactionKind.Call, change);
  }

  /** A write call that does nothing but insert documents. */
  insert<Result>(change: () => Result): Result {
    return this.run(TransactionKind.Insert, change);
  }

  /** `meta` is JSON text, which the histories record. */
  transaction<Result>(work: () => Result, meta?: string): Result {
    // Where nothing may be written, the error comes from the first write, and reads go on working.
    const isReadOnly = this.settings.readOnly || this.current?.isReadOnly;
    return this.run(isReadOnly ? TransactionKind.Snapshot : TransactionKind.Write, work, meta);
  }

  /** Gives the calls that `work` makes one commit. */
  share(work: () => void): void {
    this.run(TransactionKind.Shared, work);
  }

  /** The transaction stays open, also across awaits, until it is passed to `commit` or `rollback`. */
  begin(kind: TransactionKind, meta?: string): Transaction {
    if (kind === TransactionKind.Snapshot) this.refresh();
    else this.beginWrite(kind === TransactionKind.Insert);
    this.current = new Transaction(kind, this.current);
    if (meta !== undefined) this.current.meta = meta;
    if (CHECKS_INVARIANTS) this.checkInvariants();
    return this.current;
  }

  /** If the commit fails, the transaction is rolled back. */
  commit(transaction: Transaction): void {
    const { kind, outer } = transaction;
    if (kind !== TransactionKind.Snapshot) {
      try {
        if (kind === TransactionKind.Insert && outer !== undefined) this.writeBuffers.flushUnlessLasting();
        else this.writeBuffers.flush();
        this.volume.pager.commit();
      } catch (error) {
        this.rollback(transaction);
        throw error;
      }
      this.writeBuffers.keep();
    }
    this.end(transaction, TransactionState.Committed);
    if (kind === TransactionKind.Snapshot || outer !== undefined) return;
    endIdleReads();
    this.listener?.committed();
  }

  rollback(transaction: Transaction): void {
    if (transaction.kind !== TransactionKind.Snapshot) {
      if (transaction.isInCall) this.writeBuffers.rewind();
      else this.writeBuffers.discard();
      this.volume.rollback();
    }
    this.end(transaction, TransactionState.RolledBack);
  }

  /** Returns a session on another connection to the same database, with a cache of at most `maxCacheSize` bytes. */
  connect(maxCacheSize: number, readOnly: boolean = this.settings.readOnly): Session {
    this.checkOpen();
    const cacheSize = Math.min(this.settings.cacheSize, maxCacheSize);
    return new Session(
      this.volume.pager.store.connect(),
      { ...this.settings, readOnly, cacheSize },
      this.features,
      this.activity,
    );
  }

  /** A read-only handle that stays on the latest commit until it is closed, for work that spans awaits. */
  fork(maxCacheSize: number = FORK_CACHE_SIZE): Session {
    const fork = this.connect(maxCacheSize, true);
    try {
      fork.forkSnapshot = fork.begin(TransactionKind.Snapshot);
    } catch (error) {
      fork.close();
      throw error;
    }
    return fork;
  }

  close(): void {
    if (!this.isOpen) return;
    if (this.current !== this.forkSnapshot) {
      throw new PagechainError(
        'BUSY',
        'The database cannot be closed from inside one of its calls. Close it afterwards',
      );
    }
    this.listener?.closed();
    this.current = undefined;
    this.endRead();
    this.isOpen = false;
    this.stateVersion++;
    this.temporaryFiles.closeAll();
    this.volume.pager.close();
  }

  private run<Result>(kind: TransactionKind, work: () => Result, meta?: string): Result {
    const transaction = this.begin(kind, meta);
    let result: Result;
    try {
      result = work();
    } catch (error) {
      this.rollback(transaction);
      throw error;
    }
    this.commit(transaction);
    return result;
  }

  private end(transaction: Transaction, state: TransactionState.Committed | TransactionState.RolledBack): void {
    if (CHECKS_INVARIANTS) invariant(transaction === this.current, 'the innermost transaction ends first');
    this.current = transaction.outer;
    transaction.end(state);
    if (transaction.kind !== TransactionKind.Snapshot) this.stateVersion++;
    // A snapshot that outlasted the callback in which it began has missed its release.
    else if (this.current === undefined && this.readAt === OUTDATED) this.endRead();
    if (CHECKS_INVARIANTS) this.checkInvariants();
  }

  private checkInvariants(): void {
    let writes = false;
    for (let each = this.current; each !== undefined; each = each.outer) {
      invariant(each.state === TransactionState.Open, 'a transaction ends before the one around it');
      writes ||= each.kind !== TransactionKind.Snapshot;
    }
    const isReading = this.readAt !== NOT_READING;
    invariant(writes === this.volume.pager.isWriting, 'the session has the write lock exactly while it writes');
    invariant(writes ? !isReading : this.writeBuffers.isEmpty, 'a writer keeps no read, and a reader no write buffer');
    invariant(this.current === undefined || writes || isReading, 'a snapshot rests on a transaction of the store');
  }

  checkOpen(): void {
    if (!this.isOpen) throw new PagechainError('CLOSED', 'The database is closed. Open it again');
  }

  private beginRead(): void {
    this.checkOpen();
    this.endRead();
    const startedAt = clock.tick();
    if (this.volume.pager.beginRead()) this.stateVersion++;
    try {
      this.volume.catchUp();
    } catch (error) {
      this.volume.pager.endRead();
      throw error;
    }
    this.readAt = startedAt;
    idleReads.add(this.endIdleRead);
    if (!this.releaseIsDue) clock.defer(this.release);
    this.releaseIsDue = true;
  }

  private readonly release = (): void => {
    this.releaseIsDue = false;
    this.endIdleRead();
  };

  private readonly endIdleRead = (): void => {
    if (this.current === undefined) this.endRead();
    else if (this.readAt !== NOT_READING) this.readAt = OUTDATED;
  };

  private endRead(): void {
    if (this.readAt === NOT_READING) return;
    this.readAt = NOT_READING;
    idleReads.delete(this.endIdleRead);
    this.volume.pager.endRead();
  }

  private beginWrite(keepsBuffers: boolean): void {
    this.checkWritable();
    const { volume } = this;
    if (this.current !== undefined) {
      if (!keepsBuffers && !this.writeBuffers.isEmpty) this.flushBuffers();
      volume.pager.beginNested();
      return;
    }
    this.endRead();
    this.isTimeKnown = false;
    if (volume.pager.beginWrite()) this.stateVersion++;
    try {
      volume.catchUp();
      upgradeFormat(volume);
    } catch (error) {
      volume.rollback();
      throw error;
    }
  }

  /** Between calls, this is a savepoint of its own. If it fails, the buffers stay, and the commit tries again. */
  private flushBuffers(): void {
    const { writeBuffers, volume } = this;
    if (this.current?.isInCall) {
      writeBuffers.flushForRead();
      return;
    }
    volume.pager.beginNested();
    try {
      writeBuffers.flush();
      volume.pager.commit();
    } catch (error) {
      writeBuffers.rewind();
      volume.rollback();
      throw error;
    }
    writeBuffers.keep();
  }

  private checkWritable(): void {
    this.checkOpen();
    if (this.settings.readOnly) {
      throw new PagechainError('READ_ONLY', 'The database is open for reading only. Open it without readOnly');
    }
    if (this.current?.isReadOnly) {
      const message = 'Nothing can be written inside a snapshot or a handler. Write afterwards, or use a transaction';
      throw new PagechainError('READ_ONLY', message);
    }
    if (this.current?.isInCall) {
      const message = 'A write cannot start inside another, as from a getter, toJSON or an iterator. Write afterwards';
      throw new PagechainError('BUSY', message);
    }
  }
}
