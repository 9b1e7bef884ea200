import { prepared, sessionOn } from '../../api/open-session.js';
import { openStore } from '../../api/open-store.js';
import type { Settings } from '../../engine/settings.js';
import type { Shared } from './commands/command.js';
import { Cursors } from './state/cursors.js';
import { Transactions } from './state/transactions.js';
import { WriteLock } from './state/write-lock.js';
import { Store } from './translate/namespace.js';
import { TRANSACTION_TIMEOUT } from './wire/limits.js';

const SWEEP_INTERVAL = 5000;

export interface Opening extends Pick<Shared, 'account' | 'connectionCount'> {
  readonly settings: Settings;
  readonly database: string;
  readonly maxPending?: number | undefined;
  /** The number of a reader's thread. */
  readonly thread?: number;
}

/** Opens the database for one thread of a server. */
export function openShared(opening: Opening): Shared & { close(): void } {
  const { settings, database, account, connectionCount, maxPending = Number.POSITIVE_INFINITY } = opening;
  const store = new Store(prepared(sessionOn(openStore(settings), { ...settings, marksDoubles: true })), database);
  const lock = new WriteLock(store.session, maxPending);
  const cursors = new Cursors(opening.thread);
  const transactions = new Transactions(store, lock);
  const sweeper = setInterval(() => {
    cursors.closeIdle(Date.now());
    transactions.endOlderThan(Date.now() - TRANSACTION_TIMEOUT);
  }, SWEEP_INTERVAL).unref();
  const close = (): void => {
    clearInterval(sweeper);
    cursors.closeIdle(Number.POSITIVE_INFINITY);
    transactions.close();
    store.session.close();
  };
  const state = { store, lock, cursors, transactions, streams: new Set<never>(), counts: new Map<string, number>() };
  return { ...state, account, connectionCount, startedAt: Date.now(), close };
}
