import { PagechainError } from '../../../storage/errors.js';
import { LayeredStore, type SharedPages } from '../../../storage/stores/layered-store.js';
import { blobOf } from '../../../storage/stores/opfs/blobs.js';
import type { WasmPages } from '../../../storage/stores/opfs/pages.js';
import type { Sqlite } from '../../../storage/stores/opfs/sqlite.js';
import loadAdmin from '../../admin/lazy.js';
import { abortError } from '../../api/async/errors.js';
import { Command, Outcome, type Request, ROOT_SCOPE } from '../../api/async/protocol.js';
import { Executor } from '../../api/async/worker/executor.js';
import type { Pullable } from '../../api/async/worker/resources.js';
import { kindOf } from '../../api/async/worker/scheduler.js';
import type { Collection } from '../../api/collection.js';
import { prepared, sessionOn } from '../../api/open-session.js';
import { withSecret } from '../../api/with-secret.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import type { OpenOptions } from '../../engine/settings.js';
import { TransactionKind } from '../../engine/transaction.js';
import { settingsFor } from '../../files/open-options.js';
import loadHistory from '../../history/lazy.js';
import loadTransfer from '../../transfer/lazy.js';
import type { ExportOptions } from '../../transfer/options.js';
import { copyAsBlob } from './copy.js';
import type { GuestOutbox } from './guest-outbox.js';
import { Receipts } from './receipts.js';

/** Each tab has a cache of its own, and a browser ends a page that takes much memory. */
const DEFAULT_CACHE_SIZE = 64 * 1024 * 1024;
const CONTINUING: readonly unknown[] = [Command.Pull, Command.Reread, Command.Push, Command.EndImport];

/** The database, as all guests share it. */
export interface Served {
  readonly sqlite: Sqlite;
  readonly pages: WasmPages;
  readonly shared: SharedPages;
  /** Rises with each step of a migration. */
  stepsEnded: number;
}

/** Carries out the requests of one visit. */
export class GuestExecutor extends Executor {
  /** A database in memory has no other owner to come, and so needs none. */
  receipts: Receipts | undefined = undefined;
  /** The number of steps that the handle has given to `migrate`. */
  stepCount: number | undefined = undefined;
  isOpen = false;
  private stepsRun = 0;
  private stepsEndedSeen = -1;

  constructor(
    protected override readonly outbox: GuestOutbox,
    private readonly served: Served,
    private readonly handle: string,
  ) {
    super(outbox);
  }

  override execute(request: Request, onPageRead?: () => void): unknown {
    const [id, scope, , action, [target]] = request;
    this.outbox.willAttempt(request);
    if (this.receipts?.has(id)) return this.receipts.replay(id);
    // Such a request has not waited for the write lock.
    if (request[6]?.[0] === 1) throw abortError();
    if (!this.isOpen && action !== Command.Open) throw lostError();
    const isLost =
      (action !== Command.Open && !this.connections.has(action === Command.Commit ? (target as number) : scope)) ||
      (CONTINUING.includes(action) && !this.resources.has(target as number));
    if (isLost) throw lostError();
    if (needsWriteLock(request)) this.checkSteps();
    // `compact` cannot run inside a transaction, and does no harm when it is repeated.
    const isAlone = (kindOf(request) === 'bulk' && action !== 'compact') || action === Command.EndImport;
    if (!isAlone || scope !== ROOT_SCOPE) return super.execute(request, onPageRead);
    return this.withReceipt(id, () => super.execute(request, onPageRead));
  }

  /** Undoes the transactions that are open. */
  close(): void {
    if (this.isOpen) this.command([0, ROOT_SCOPE, undefined, Command.Close, []], Command.Close);
  }

  protected override openSession(name: string | undefined, options: OpenOptions): Session {
    const { pages, shared } = this.served;
    const settings = settingsFor(name, { ...options, cacheSize: options.cacheSize ?? DEFAULT_CACHE_SIZE });
    const isLasting = settings.file !== undefined;
    if (isLasting && (settings.mustExist || settings.readOnly) && pages.pageCount() === 0) {
      throw new PagechainError('NOT_FOUND', `${pages.db.name} does not exist. Check the name`);
    }
    const store = new LayeredStore(shared, settings.durability === 'full');
    const session = prepared(sessionOn(withSecret(store, settings.secret), settings));
    if (isLasting && !settings.readOnly) this.receipts = new Receipts(session, this.handle);
    this.isOpen = true;
    return session;
  }

  protected override invoke(request: Request, functionIndex: number, args: unknown[]): unknown {
    if (!this.outbox.isListener(request, functionIndex)) return super.invoke(request, functionIndex, args);
    return this.outbox.notify(this.latestRequestOf(request[0]), functionIndex, args);
  }

  protected override call(request: Request, name: string): unknown {
    const [, scope, collection, , args] = request;
    const { session, db } = this.connections.scope(scope);
    if (name === 'backup') return blobOf(this.served.pages);
    if (name === 'copyTo') return copyAsBlob(this.served.sqlite, session, args[1]);
    const result = super.call(request, name);
    if (name !== 'watch' || (args[1] as { after?: unknown } | undefined)?.after !== undefined) return result;
    // The handle must know where the watcher starts, to resume there if the owner changes before the first event.
    if (collection !== undefined) return db.collection(collection).historyInfo()?.lastSequence;
    return loadHistory().lastTransaction(session.volume);
  }

  protected override command(request: Request, command: Command): unknown {
    const [id, scope, , , [target]] = request;
    if (command === Command.Close) this.isOpen = false;
    if (command === Command.EndStep) this.served.stepsEnded++;
    if (command === Command.Commit && scope === ROOT_SCOPE) {
      const { session, isReadOnly } = this.connections.scope(target as number);
      try {
        if (!isReadOnly) this.receipts?.record(session, [[id, false, undefined]]);
      } catch (error) {
        this.connections.end(target as number, false);
        throw error;
      }
    }
    return super.command(request, command);
  }

  protected openExport(session: Session, { name }: Collection, [options = {}]: unknown[]): Pullable {
    const chunks = loadTransfer().exportChunks(new Documents(session, name), options as ExportOptions);
    return {
      pull() {
        const chunk = chunks.next();
        // A small buffer is a view on a pool, all of which would be cloned.
        return chunk === undefined ? [[], true] : [[new Uint8Array(chunk)], false];
      },
      release: chunks.close,
    };
  }

  protected reportWritten([id]: Request, written: number): void {
    this.outbox.send([id, Outcome.Written, written]);
  }

  /** An import writes in later microtasks, so nothing else runs before its transaction ends. */
  private withReceipt(id: number, write: () => unknown): unknown {
    const { receipts, primary } = this;
    if (receipts === undefined) return write();
    const transaction = primary.begin(TransactionKind.Shared);
    const fail = (error: unknown): never => {
      primary.rollback(transaction);
      throw error;
    };
    const commit = (value: unknown): unknown => {
      try {
        receipts.record(primary, [[id, false, value]]);
      } catch (error) {
        fail(error);
      }
      primary.commit(transaction);
      return value;
    };
    let result: unknown;
    try {
      result = write();
    } catch (error) {
      fail(error);
    }
    return result instanceof Promise ? result.then(commit, fail) : commit(result);
  }

  /** A tab of an older build of the application must not write documents of a shape that has been migrated away. */
  private checkSteps(): void {
    if (this.stepCount === undefined) return;
    if (this.stepsEndedSeen !== this.served.stepsEnded) this.stepsRun = loadAdmin().migrationsOf(this.primary).length;
    // A step that has ended may still be waiting for its commit.
    if (!this.served.shared.hasWriter || this.primary.isBusy) this.stepsEndedSeen = this.served.stepsEnded;
    if (this.stepsRun <= this.stepCount) return;
    throw new PagechainError(
      'CONFLICT',
      'A newer build of the application has migrated the database. Reload this page',
    );
  }
}

export function needsWriteLock(request: Request): boolean {
  const [, scope, , action] = request;
  if (scope !== ROOT_SCOPE) return false;
  const kind = kindOf(request);
  return kind === 'write' || kind === 'bulk' || action === Command.EndImport || action === Command.BeginTransaction;
}

function lostError(): PagechainError {
  const message =
    'The tab that owned the database went away, or this one was paused. That ended the transaction, snapshot, ' +
    'iteration or stream, and undid what it wrote. Run it again';
  return new PagechainError('BUSY', message);
}
