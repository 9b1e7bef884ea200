import { CHECKS_INVARIANTS, invariant } from '../../storage/invariants.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import type { MigrationStep } from './migration-step.js';

export enum TransactionKind {
  /** Pins one state, and rejects writes. */
  Snapshot,
  /** Holds the write lock for the calls inside it. */
  Write,
  /** One write call. Nothing may write inside it, since calls share the stage and the write buffers. */
  Call,
  /** A call that only inserts. In a transaction, its index entries stay buffered for the next one. */
  Insert,
}

export enum TransactionState {
  Open,
  /** Its changes belong to the transaction around it now, or to the database. */
  Committed,
  RolledBack,
}

/** One level of what a session is doing. Those that write inside another are savepoints. The innermost ends first. */
export class Transaction {
  state = TransactionState.Open;
  /** Whether it is a snapshot, or lies inside one. */
  readonly isReadOnly: boolean;
  /** Whether it is a write call, or lies inside one. */
  readonly isInCall: boolean;
  /** The step of a migration that it is, or lies inside. */
  step: MigrationStep | undefined;
  private undoListeners: Set<() => void> | undefined = undefined;

  constructor(
    readonly kind: TransactionKind,
    readonly outer: Transaction | undefined,
  ) {
    this.step = outer?.step;
    this.isReadOnly = kind === TransactionKind.Snapshot || outer?.isReadOnly === true;
    this.isInCall = kind >= TransactionKind.Call || outer?.isInCall === true;
  }

  /** For a cache of what was written here. The listener runs if that is undone, also by an outer transaction. */
  onRollback(listener: () => void): void {
    this.undoListeners ??= new Set();
    this.undoListeners.add(listener);
  }

  end(state: TransactionState.Committed | TransactionState.RolledBack): void {
    if (CHECKS_INVARIANTS) invariant(this.state === TransactionState.Open, 'a transaction ends once');
    this.state = state;
    if (this.undoListeners === undefined) return;
    for (const listener of this.undoListeners) {
      if (state === TransactionState.RolledBack) listener();
      else this.outer?.onRollback(listener);
    }
  }
}

pinHiddenClass(Transaction, TransactionKind.Call);
