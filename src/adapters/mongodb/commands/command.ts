// What a command is, and what it runs with.
import type { ObjectId } from '../../../extended/object-id.js';
import type { Members } from '../../../json/value/members.js';
import type { Cursors, Results } from '../state/cursors.js';
import type { Attempt } from '../state/receipts.js';
import type { Transactions } from '../state/transactions.js';
import type { WriteLock } from '../state/write-lock.js';
import type { ChangeStream } from '../streams/change-stream.js';
import type { Namespace, Store } from '../translate/namespace.js';
import { CommandError } from '../wire/errors.js';
import { ANY, DOCUMENT, FLAG, NUMBER, type Parsed, type Table, TEXT } from '../wire/fields.js';
import type { Account, Exchange } from '../wire/scram.js';

/** What all connections of a server share. */
export interface Shared {
  readonly store: Store;
  readonly lock: WriteLock;
  readonly cursors: Cursors;
  readonly transactions: Transactions;
  readonly streams: Set<ChangeStream>;
  readonly account: Account | undefined;
  readonly startedAt: number;
  /** How often each command has been run. */
  readonly counts: Map<string, number>;
  connectionCount(): number;
}

export interface Client {
  readonly id: number;
  readonly address: string;
  isTrusted: boolean;
  isGone: boolean;
  exchange?: Exchange | undefined;
}

export interface Context {
  readonly shared: Shared;
  readonly client: Client;
  /** In a transaction, this is not the shared one. */
  readonly store: Store;
  readonly database: string;
  /** The value of the command's first field. */
  readonly subject: unknown;
  /** The length of its message. */
  readonly size: number;
  /** Set if the command belongs to a transaction. */
  readonly transaction: Attempt | undefined;
  /** Gives the same ids when a transaction runs the command again. */
  newId(): ObjectId;
  /** For a command that goes on after an await: runs a part of it in a snapshot, and in MongoDB's dialect. */
  read<Result>(work: () => Result): Result;
}

export enum Kind {
  /** Needs no password, and reads nothing. */
  Handshake,
  /** Sees to its own snapshots and locks, and may await. */
  Control,
  Read,
  Write,
  /** A write that drops or renames. Change streams first read what it takes away. */
  Removal,
}

export interface Command {
  readonly kind: Kind;
  readonly fields: Table;
  readonly isTransactional: boolean;
  readonly takesAnyField?: true;
  run(context: Context, fields: never): Members | Results | Promise<Members | Results>;
}

/** The fields that any command may have. There is one copy of the data, so each way to choose among copies is met. */
const COMMON_FIELDS = {
  $db: TEXT,
  lsid: DOCUMENT,
  txnNumber: NUMBER,
  autocommit: FLAG,
  startTransaction: FLAG,
  readConcern: DOCUMENT,
  writeConcern: DOCUMENT,
  maxTimeMS: NUMBER,
  $readPreference: DOCUMENT,
  $clusterTime: DOCUMENT,
  comment: ANY,
  apiVersion: TEXT,
  apiStrict: FLAG,
  apiDeprecationErrors: FLAG,
};

export type Fields<Own extends Table> = Parsed<Own> & Parsed<typeof COMMON_FIELDS>;

export function command<Own extends Table>(
  kind: Kind,
  fields: Own,
  run: (context: Context, fields: Fields<Own>) => ReturnType<Command['run']>,
): Command {
  return { kind, fields: { ...COMMON_FIELDS, ...fields }, isTransactional: false, run };
}

/** A command that a transaction may have. */
export function transactional(plain: Command): Command {
  return { ...plain, isTransactional: true };
}

/** The collection that the command names. */
export function targetOf({ store, database, subject }: Context): Namespace {
  if (typeof subject === 'string') return store.namespace(database, subject);
  throw new CommandError('InvalidNamespace', "The collection's name must be a string");
}

/** A name of the form `database.collection`. */
export function namespaceNamed(store: Store, fullName: string): Namespace {
  const dot = fullName.indexOf('.');
  return store.namespace(fullName.slice(0, Math.max(dot, 0)), fullName.slice(dot + 1));
}

export function requireAdmin({ database }: Context, name: string): void {
  if (database !== 'admin')
    throw new CommandError('Unauthorized', `${name} may only be run against the admin database`);
}
