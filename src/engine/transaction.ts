import { CHECKS_INVARIANTS, invariant } from '../../storage/invariants.js';
import { pinHiddenClass } from '../shared/hidden-class.js';
import type { MigrationStep } from './migration-step.js';

export enum TransactionKind {
  /** Pins one state, and rejects writes. */
  Snapshot,
  /** Holds the write lock for the calls inside it. */
  Write,
  /** Holds the write lock for calls that share a commit and nothing else. Each counts as a transaction of its own. */
  Shared,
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

/** What the histories know of one call or outermost transaction, once it has changed a document. */
export interface Trail {
  readonly number: number;
  /** How many changes have been begun. */
  length: number;
  /** The number of each meta text, from 1. */
  readonly metas: Map<string, number>;
  /** The head pages of the histories that have its changes. */
  readonly histories: Set<number>;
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
  /** JSON text that is recorded with the changes made here. */
  meta: string | undefined;
  /** Whether the writes made here go past the validators of their collections. */
  skipsValidators: boolean;
  /** Only a `unit` has one. */
  trail: Trail | undefined = undefined;
  /** Set on a call that still needs the changes which its own would push out of a history. */
  defersTrimming = false;
  private undoListeners: Set<() => void> | undefined = undefined;

  constructor(
    readonly kind: TransactionKind,
    readonly outer: Transaction | undefined,
  ) {
    this.step = outer?.step;
    this.meta = outer?.meta;
    this.skipsValidators = outer?.skipsValidators === true;
    this.isReadOnly = kind === TransactionKind.Snapshot || outer?.isReadOnly === true;
    this.isInCall = kind >= TransactionKind.Call || outer?.isInCall === true;
  }

  /** The outermost level that its caller sees as one transaction. */
  get unit(): Transaction {
    let unit: Transaction = this;
    while (unit.outer !== undefined && unit.outer.kind !== TransactionKind.Shared) unit = unit.outer;
    return unit;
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
