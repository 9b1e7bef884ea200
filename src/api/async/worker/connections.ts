// The worker's connections to the database, and the transactions and snapshots that are open on them.
//
// The primary connection serves the root scope. It is never left inside a transaction between requests, so its reads,
// iterators and watchers see committed data only. A transaction or a snapshot of the root borrows another connection,
// and the scopes nested in it share that one.

import type { Session } from '../../../engine/session.js';
import { type Transaction, TransactionKind } from '../../../engine/transaction.js';
import { Database } from '../../database.js';
import { ROOT_SCOPE } from '../protocol.js';

const MAX_IDLE_CONNECTIONS = 4;
const BORROWED_CACHE_SIZE = 32 * 1024 * 1024;

export interface Connection {
  readonly session: Session;
  readonly db: Database;
}

export interface OpenScope extends Connection {
  readonly parent: number | undefined;
  /** Whether it is a snapshot, or lies inside one. */
  readonly isReadOnly: boolean;
  /** Its one element becomes 1 when the scope's timeout or signal ends it. */
  readonly abortFlag?: Int32Array | undefined;
}

export class Connections {
  readonly primary: OpenScope;
  private readonly scopes = new Map<number, OpenScope & { readonly transaction: Transaction }>();
  private readonly idle: Connection[] = [];

  constructor(
    session: Session,
    private readonly borrowedCacheSize: number = BORROWED_CACHE_SIZE,
  ) {
    this.primary = { session, db: new Database(session), parent: undefined, isReadOnly: session.settings.readOnly };
  }

  scope(id: number): OpenScope {
    return id === ROOT_SCOPE ? this.primary : (this.scopes.get(id) as OpenScope);
  }

  has(id: number): boolean {
    return id === ROOT_SCOPE || this.scopes.has(id);
  }

  begin(
    id: number,
    parent: number,
    isSnapshot: boolean,
    meta: string | undefined,
    abortFlag: Int32Array | undefined,
  ): void {
    const outer = this.scope(parent);
    const { session, db } = parent === ROOT_SCOPE ? (this.idle.pop() ?? this.connect()) : outer;
    const isReadOnly = isSnapshot || outer.isReadOnly;
    try {
      const transaction = session.begin(isReadOnly ? TransactionKind.Snapshot : TransactionKind.Write, meta);
      this.scopes.set(id, { session, db, parent, isReadOnly, transaction, abortFlag });
    } catch (error) {
      if (parent === ROOT_SCOPE) this.giveBack({ session, db });
      throw error;
    }
  }

  /** Ends a scope. One that is still open inside it, as after a timeout, is rolled back first. */
  end(id: number, commits: boolean): void {
    const scope = this.scopes.get(id);
    if (scope === undefined) return;
    const { session, parent, transaction } = scope;
    // Only a scope that holds its parent's lock can be nested, so there is at most one.
    for (const [inner, other] of this.scopes) if (other.parent === id) this.end(inner, false);
    this.scopes.delete(id);
    try {
      if (commits) session.commit(transaction);
      else session.rollback(transaction);
    } finally {
      if (parent === ROOT_SCOPE) this.giveBack(scope);
    }
  }

  close(): void {
    for (const id of this.scopes.keys()) this.end(id, false);
    for (const { db } of this.idle.splice(0)) db.close();
    this.primary.db.close();
  }

  private connect(): Connection {
    const session = this.primary.session.connect(this.borrowedCacheSize);
    return { session, db: new Database(session) };
  }

  private giveBack(connection: Connection): void {
    if (this.idle.length < MAX_IDLE_CONNECTIONS) this.idle.push(connection);
    else connection.db.close();
  }
}
