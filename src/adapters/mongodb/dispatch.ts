// Checks a command, and runs it in the snapshot, the shared commit or the transaction that it belongs to.
import { withBson } from '../../extended/bson-mode.js';
import { ObjectId } from '../../extended/object-id.js';
import type { Members } from '../../json/value/members.js';
import { Row } from '../../query/expression/core/row.js';
import { Scope, variableName } from '../../query/expression/core/scope.js';
import loadExpressions from '../../query/expression/lazy.js';
import { type Dialect, inDialect } from '../../values/dialect.js';
import { ErrorLocation } from '../../values/error-location.js';
import { type Client, type Command, type Context, type Fields, Kind, type Shared } from './commands/command.js';
import { commandNamed } from './commands/table.js';
import { clusterTimeOf } from './state/changes.js';
import { type Cursor, Results } from './state/cursors.js';
import { type Attempt, receiptOf, sessionIdOf, storeReceipt } from './state/receipts.js';
import loadStreams from './streams/lazy.js';
import type { Store } from './translate/namespace.js';
import { mapFields, operandOf } from './translate/values.js';
import { CommandError, OK, unsupported } from './wire/errors.js';
import { type DOCUMENT, firstName, numberOf, parseFields } from './wire/fields.js';

const LET = ErrorLocation.rootOf('let', 'INVALID_PIPELINE');

type Outcome = Members | Results;

/** One command on its way. */
export class Call {
  readonly name: string;
  readonly command: Command;
  private readonly subject: unknown;
  private readonly fields: Fields<{ let: typeof DOCUMENT }>;
  private readonly attempt: Attempt | undefined;
  private readonly ids: ObjectId[] = [];
  private readonly startedAt = Date.now();
  private dialect: Dialect | undefined = undefined;

  constructor(
    private readonly shared: Shared,
    private readonly client: Client,
    given: Members,
    private readonly size: number,
  ) {
    const name = firstName(given);
    const { [name]: subject, ...rest } = given;
    const command = commandNamed(name, given);
    if (!client.isTrusted && command.kind !== Kind.Handshake) {
      throw new CommandError('Unauthorized', `Command ${name} requires authentication`);
    }
    const known = command.takesAnyField
      ? Object.entries(rest).filter(([field]) => Object.hasOwn(command.fields, field))
      : undefined;
    [this.name, this.subject, this.command] = [name, subject, command];
    this.fields = parseFields(known ? Object.fromEntries(known) : rest, command.fields, name) as Call['fields'];
    const { lsid, txnNumber: number } = this.fields;
    this.attempt = lsid && number !== undefined ? { sessionId: sessionIdOf(lsid), number } : undefined;
    this.checkConcerns();
    shared.counts.set(name, (shared.counts.get(name) ?? 0) + 1);
  }

  get isInTransaction(): boolean {
    return this.fields.autocommit === false;
  }

  /** `onPageRead` may throw, to stop a command that only reads. */
  run(onPageRead?: () => void): Members | Promise<Members> {
    const { store, lock, streams } = this.shared;
    const { kind } = this.command;
    if (this.isInTransaction) return this.runInTransaction().then((outcome) => this.reply(outcome));
    if (kind === Kind.Read) return this.read(() => this.reply(this.perform(store) as Outcome), onPageRead);
    if (kind === Kind.Write) return lock.write(() => this.reply(this.writeOnce()));
    if (kind === Kind.Removal) {
      return lock.alone(() => {
        if (streams.size > 0) this.read(() => [...streams].map((stream) => stream.readAhead()));
        return store.session.transaction(() => this.reply(this.writeOnce()));
      });
    }
    return Promise.resolve(this.perform(store)).then((outcome) =>
      outcome instanceof Results ? this.read(() => this.reply(outcome)) : this.done(outcome),
    );
  }

  private async runInTransaction(): Promise<Outcome> {
    const { attempt, command, name, size } = this;
    const { store, transactions } = this.shared;
    if (attempt === undefined) throw new CommandError('InvalidOptions', 'A transaction needs lsid and txnNumber');
    if (this.fields.startTransaction) transactions.begin(attempt);
    if (!command.isTransactional) {
      transactions.endSession(attempt.sessionId);
      throw new CommandError(
        'OperationNotSupportedInTransaction',
        `Cannot run ${name} in a multi-document transaction`,
      );
    }
    if (command.kind === Kind.Control) return this.perform(store);
    const writes = command.kind === Kind.Write;
    const perform = (own: Store): Outcome => this.perform(own) as Outcome;
    const run = (own: Store): Outcome => (writes ? own.session.transaction(() => perform(own)) : perform(own));
    return transactions.run(attempt, { writes, size, run, around: (own, work) => this.within(own, work) });
  }

  /** A write that its client may retry leaves a receipt. */
  private writeOnce(): Members {
    const { attempt } = this;
    const { store } = this.shared;
    return this.within(store, () => {
      const earlier = attempt && receiptOf(store, attempt);
      if (earlier !== undefined) return earlier;
      const reply = this.perform(store) as Members;
      if (attempt !== undefined) storeReceipt(store, attempt, reply);
      return reply;
    });
  }

  private perform(store: Store): ReturnType<Command['run']> {
    const { shared, client, subject, fields, ids } = this;
    let idCount = 0;
    const context: Context = {
      shared,
      client,
      store,
      subject,
      size: this.size,
      database: fields.$db ?? store.defaultDatabase,
      transaction: this.isInTransaction ? this.attempt : undefined,
      newId: () => (ids[idCount++] ??= new ObjectId()),
      read: (work) => this.read(work),
    };
    return this.command.run(context, fields as never);
  }

  private read<Result>(work: () => Result, onPageRead?: () => void): Result {
    const { store } = this.shared;
    return store.session.snapshot(() => this.within(store, work, onPageRead));
  }

  /** Runs `work` in MongoDB's dialect, and within the command's time. */
  private within<Result>({ session }: Store, work: () => Result, onPageRead?: () => void): Result {
    const { pager } = session.volume;
    // For `getMore` it is the time to wait for new documents.
    const limit = this.name === 'getMore' ? 0 : (this.fields.maxTimeMS ?? 0);
    const deadline = performance.now() + limit;
    const checkTime = (): void => {
      onPageRead?.();
      if (performance.now() > deadline) throw new CommandError('MaxTimeMSExpired', 'operation exceeded time limit');
    };
    pager.onRead = limit > 0 ? checkTime : onPageRead;
    try {
      this.dialect ??= withBson(() => this.newDialect());
      return withBson(() => inDialect(this.dialect, work));
    } finally {
      pager.onRead = undefined;
    }
  }

  private newDialect(): Dialect {
    const now = Date.now();
    const evaluate = (expression: unknown, name: string): unknown => {
      const place = LET.under(variableName(name, LET));
      return loadExpressions().compileExpression(expression, place, new Scope()).evaluate(new Row());
    };
    const { let: given } = this.fields;
    return given === undefined
      ? { now }
      : { now, variables: inDialect({ now }, () => mapFields(operandOf(given), evaluate)) };
  }

  private reply(outcome: Outcome): Members {
    const { cursors, store } = this.shared;
    const fields = outcome instanceof Results ? cursors.start(outcome, this.client.id) : outcome;
    // Until a change stream has been opened, no time needs to be told from another of the same second.
    const transaction = store.session.snapshot(() =>
      store.hidden('events').exists ? loadStreams().lastTransaction(store.session.volume) : 0,
    );
    const reply = this.done(fields);
    reply.operationTime = clusterTimeOf(this.startedAt, transaction);
    return reply;
  }

  /** If the reply leaves a cursor open, its next documents are read while the client decodes these. */
  private done(fields: Members): Members {
    const cursor = this.shared.cursors.find(Number((fields.cursor as Members | undefined)?.id));
    if (cursor?.isStreaming) setImmediate(() => this.readAhead(cursor));
    return { ...fields, ok: OK };
  }

  private readAhead(cursor: Cursor): void {
    try {
      if (cursor.isStreaming) this.read(() => cursor.readAhead());
    } catch {
      // No snapshot could be begun. The next batch will say why, if it is still so.
    }
  }

  private checkConcerns(): void {
    const { readConcern, writeConcern: { w = 1 } = {} } = this.fields;
    if (w !== null && w !== 'majority' && (numberOf(w) ?? 2) > 1) {
      throw new CommandError(
        'UnsatisfiableWriteConcern',
        'There is one copy of the data, so w can be 0, 1 or majority',
      );
    }
    if (readConcern?.atClusterTime !== undefined || (readConcern?.level === 'snapshot' && !this.isInTransaction)) {
      throw unsupported('A snapshot read outside a transaction', 'Use a transaction');
    }
  }
}
