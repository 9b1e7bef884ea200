// A session is one handle's connection to a database. It decides when the store's transactions begin and end, and every
// read and write of the engine runs inside one of them.
//
// States:
// - Idle: the session has no transaction. After a burst of reads, the SQLite store may keep its own for a moment.
// - Reading: a read transaction is kept across a burst of reads, because asking the store for new commits costs several
//   times a `get`. It is renewed each millisecond, and ends with the current event-loop callback.
// - In a snapshot (`snapshotCount` > 0): the state is pinned, and writes are rejected.
// - Writing (`pager.isWriting`): the session has the write lock. A transaction or a write call inside it is a savepoint.
// - Closed.
//
// Invariants:
// - `holdCount` is the number of open snapshots, transactions and write calls. While it is above 0, the session does
//   not move to a later commit.
// - Those end in the reverse order of their begins. `snapshot`, `transaction` and `write` ensure this. A caller of
//   `beginSnapshot` or `beginTransaction`, which stay open across awaits, must ensure it.
// - A write call never starts inside another, since they share the stage and the write buffers.
// - `stateVersion` changes whenever a read could see something else, and a cursor is valid only until then.

import { types } from 'node:util';
import type { CollectionEntry } from '../../meta/catalog.js';
import { Shapes } from '../../meta/shape.js';
import { upgradeFormat } from '../../meta/upgrade.js';
import { Volume } from '../../meta/volume.js';
import { PagechainError } from '../../storage/errors.js';
import { wallTime } from '../../storage/runtime/clock.js';
import { idleReads } from '../../storage/runtime/idle-reads.js';
import type { PageStore } from '../../storage/stores/page-store.js';
import { ChainBuilder } from '../chain/build.js';
import { Stage } from '../chain/records/stage.js';
import { ChainWriter } from '../chain/write/writer.js';
import type { Documents } from './documents.js';
import type { Expiry } from './expiry.js';
import type { Settings } from './settings.js';
import { TemporaryFiles } from './temporary-files.js';
import { WorkSpace } from './work-space.js';
import { WriteBuffers } from './write-buffers.js';
import type { WriteHook } from './write-hook.js';

/** Makes the write hooks of one collection. The engine calls it again whenever the collection's definition changes. */
export type HookFactory = (documents: Documents, entry: CollectionEntry) => WriteHook[];

/** Returns `undefined` for a collection whose documents do not expire. Unlike the hooks, every reader needs it. */
export type ExpiryFactory = (documents: Documents, entry: CollectionEntry) => Expiry | undefined;

/** Hears of a handle's own commits, and of its closing. It must not throw or use the handle meanwhile. */
export interface SessionListener {
  committed(): void;
  closed(): void;
}

// Taken now, so that an application's fake timers cannot freeze a handle on an old state.
const { hrtime, nextTick } = process;

/** A fork reads each page about once. */
const FORK_CACHE_SIZE = 4 * 1024 * 1024;
const NOT_READING = -1;

/** The commits of all handles in this thread. One handle sees another's at once, without asking the store. */
let commitCount = 0;

/** Changes about once a millisecond. It is the cheapest clock that Node has, and a `get` asks it each time. */
function now(): number {
  const time = hrtime();
  return ((time[0] & 0xfffff) << 10) | (time[1] >>> 20);
}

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
  /** Changes when the handle finds that another has committed. */
  foreignCommitCount = 0;
  /** Counts the transactions and savepoints that this handle has undone. */
  rollbackCount = 0;
  listener: SessionListener | undefined = undefined;
  /** Changes with `ownHooks`, after which `hooksFor` must be asked again. */
  hookEpoch = 0;
  private readonly ownHooks = new Map<string, WriteHook>();
  private isOpen = true;
  /** The millisecond in which the kept read transaction began. */
  private readAt = NOT_READING;
  private commitsSeen = 0;
  /** The `stateVersion` when a read last brought the volume up to date. */
  private caughtUpVersion = -1;
  private releaseIsDue = false;
  /** How many snapshots, transactions and write calls are running. They hold the state still. */
  private holdCount = 0;
  private snapshotCount = 0;
  private isInWriteCall = false;
  private isFork = false;
  private isTimeKnown = false;
  private knownTime = 0;

  constructor(
    store: PageStore,
    readonly settings: Settings,
    readonly hooksFor: HookFactory,
    readonly expiryFor: ExpiryFactory,
  ) {
    this.volume = new Volume(store, settings.cacheSize);
    this.builder = new ChainBuilder(this.volume, false);
    this.resultBuilder = settings.bigIntegers === 'number' ? new ChainBuilder(this.volume, true) : this.builder;
    this.writer = new ChainWriter(new Stage(this.volume.heap), new Shapes(this.volume.meta), this.volume);
    this.temporaryFiles = new TemporaryFiles(settings);
  }

  /** Whether a transaction, a snapshot or a write call is running. */
  get isBusy(): boolean {
    return this.holdCount > 0;
  }

  /** The time by which documents expire. Like the state, it stands still during a call, a snapshot or a transaction. */
  get time(): number {
    if (!this.isTimeKnown) this.knownTime = wallTime();
    this.isTimeKnown = true;
    return this.knownTime;
  }

  /** A budget for one call. */
  workSpace(): WorkSpace {
    return new WorkSpace(this.temporaryFiles, this.settings.workMemory);
  }

  /** The hook that only this handle has on a collection, for `hooksFor` to include. */
  ownHookOf(collectionName: string): WriteHook | undefined {
    return this.ownHooks.get(collectionName);
  }

  setOwnHook(collectionName: string, hook: WriteHook | undefined): void {
    if (hook === undefined) this.ownHooks.delete(collectionName);
    else this.ownHooks.set(collectionName, hook);
    this.hookEpoch++;
  }

  /** The last step of opening for writing. The first read has checked the header by then. */
  prepareToWrite(): void {
    this.endRead();
    this.volume.pager.store.prepareToWrite?.();
  }

  /** The first step of every read. */
  refresh(): void {
    if (this.holdCount > 0) {
      if (!this.writeBuffers.isEmpty) this.flushBuffers();
      return;
    }
    this.isTimeKnown = false;
    if (this.readAt === NOT_READING || this.readAt !== now() || this.commitsSeen !== commitCount) this.beginRead();
  }

  snapshot<Result>(read: () => Result): Result {
    this.beginSnapshot();
    try {
      return read();
    } finally {
      this.endSnapshot();
    }
  }

  beginSnapshot(): void {
    this.refresh();
    this.holdCount++;
    this.snapshotCount++;
  }

  endSnapshot(): void {
    this.snapshotCount--;
    // A snapshot that outlasted the callback in which it began has missed its release.
    if (--this.holdCount === 0 && !this.releaseIsDue) this.endRead();
  }

  /** One write call: a transaction of its own, or a savepoint in the open one. */
  write<Result>(change: () => Result, onlyInserts = false): Result {
    this.beginWrite(onlyInserts);
    this.isInWriteCall = true;
    try {
      return this.runAndCommit(change, onlyInserts && this.holdCount > 0);
    } finally {
      this.isInWriteCall = false;
    }
  }

  /** A write call that does nothing but insert documents. In a transaction, its index entries stay buffered for the next one. */
  insert<Result>(change: () => Result): Result {
    return this.write(change, true);
  }

  transaction<Result>(work: () => Result): Result {
    // Where nothing may be written, the error comes from the first write, and reads go on working.
    if (this.settings.readOnly || this.snapshotCount > 0) return this.snapshot(work);
    this.beginWrite();
    return this.runAndCommit(work);
  }

  /** Begins a transaction, or a savepoint in the open one, that stays open until it is committed or rolled back. */
  beginTransaction(): void {
    this.beginWrite();
    this.holdCount++;
  }

  /** If the commit fails, the transaction is rolled back. */
  commitTransaction(): void {
    this.holdCount--;
    this.runAndCommit(() => undefined);
  }

  rollbackTransaction(): void {
    this.holdCount--;
    this.stateVersion++;
    this.undo();
  }

  /** Returns a session on another connection to the same database, with a cache of at most `maxCacheSize` bytes. */
  connect(maxCacheSize: number, readOnly: boolean = this.settings.readOnly): Session {
    this.checkOpen();
    const cacheSize = Math.min(this.settings.cacheSize, maxCacheSize);
    return new Session(
      this.volume.pager.store.connect(),
      { ...this.settings, readOnly, cacheSize },
      this.hooksFor,
      this.expiryFor,
    );
  }

  /** A read-only handle that stays on the latest commit until it is closed, for work that spans awaits. */
  fork(): Session {
    const fork = this.connect(FORK_CACHE_SIZE, true);
    try {
      fork.refresh();
    } catch (error) {
      fork.close();
      throw error;
    }
    fork.isFork = true;
    fork.holdCount++;
    return fork;
  }

  close(): void {
    if (!this.isOpen) return;
    if (this.isBusy && !this.isFork) {
      throw new PagechainError(
        'BUSY',
        'The database cannot be closed from inside one of its calls. Close it afterwards',
      );
    }
    this.listener?.closed();
    this.holdCount = 0;
    this.endRead();
    this.isOpen = false;
    this.stateVersion++;
    this.temporaryFiles.closeAll();
    this.volume.pager.close();
  }

  private checkOpen(): void {
    if (!this.isOpen) throw new PagechainError('CLOSED', 'The database is closed. Open it again');
  }

  private beginRead(): void {
    this.checkOpen();
    this.endRead();
    const startedAt = now();
    if (this.volume.pager.beginRead()) this.noteForeignCommit();
    try {
      if (this.caughtUpVersion !== this.stateVersion) this.volume.catchUp();
    } catch (error) {
      this.volume.pager.endRead();
      throw error;
    }
    this.caughtUpVersion = this.stateVersion;
    this.readAt = startedAt;
    this.commitsSeen = commitCount;
    idleReads.add(this.endIdleRead);
    if (!this.releaseIsDue) nextTick(this.release);
    this.releaseIsDue = true;
  }

  private noteForeignCommit(): void {
    this.stateVersion++;
    this.foreignCommitCount++;
  }

  private readonly release = (): void => {
    this.releaseIsDue = false;
    this.endIdleRead();
  };

  private readonly endIdleRead = (): void => {
    if (this.holdCount === 0) this.endRead();
  };

  private endRead(): void {
    if (this.readAt === NOT_READING) return;
    this.readAt = NOT_READING;
    idleReads.delete(this.endIdleRead);
    this.volume.pager.endRead();
  }

  private beginWrite(keepsBuffers = false): void {
    this.checkWritable();
    const { volume } = this;
    if (volume.pager.isWriting) {
      if (!keepsBuffers && !this.writeBuffers.isEmpty) this.flushBuffers();
      volume.pager.beginNested();
      return;
    }
    this.endRead();
    this.isTimeKnown = false;
    if (volume.pager.beginWrite()) this.noteForeignCommit();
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
    if (this.isInWriteCall) {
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
    if (this.snapshotCount > 0) {
      const message = 'Nothing can be written inside a snapshot or a handler. Write afterwards, or use a transaction';
      throw new PagechainError('READ_ONLY', message);
    }
    if (this.isInWriteCall) {
      const message = 'A write cannot start inside another, as from a getter, toJSON or an iterator. Write afterwards';
      throw new PagechainError('BUSY', message);
    }
  }

  private runAndCommit<Result>(work: () => Result, keepsBuffers = false): Result {
    const { volume } = this;
    this.holdCount++;
    try {
      const result = work();
      if (keepsBuffers) this.writeBuffers.flushUnlessLasting();
      else this.writeBuffers.flush();
      volume.pager.commit();
      this.writeBuffers.keep();
      if (!volume.pager.isWriting) {
        commitCount = (commitCount + 1) | 0;
        this.listener?.committed();
      }
      return result;
    } catch (error) {
      this.undo();
      throw error;
    } finally {
      this.holdCount--;
      this.stateVersion++;
    }
  }

  private undo(): void {
    this.rollbackCount++;
    if (this.isInWriteCall) this.writeBuffers.rewind();
    else this.writeBuffers.discard();
    this.volume.rollback();
  }
}

/** Wraps the caller's function, and rejects an async one: what came after its first await would run outside the call. */
export function synchronous<Arguments extends unknown[], Result>(
  work: (...given: Arguments) => Result,
  callName: string,
): (...given: Arguments) => Result {
  const notSynchronous = (): TypeError =>
    new TypeError(`${callName} takes a synchronous function. Await before calling it`);
  if (typeof work !== 'function' || types.isAsyncFunction(work) || types.isGeneratorFunction(work))
    throw notSynchronous();
  return (...given) => {
    const result = work(...given);
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') throw notSynchronous();
    return result;
  };
}
