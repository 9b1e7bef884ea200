// The commands that continue or end what an earlier one began: cursors, transactions and sessions.
import { Binary } from '../../../extended/bytes.js';
import type { Members } from '../../../json/value/members.js';
import { type Attempt, sessionIdOf } from '../state/receipts.js';
import { crypto } from '../wire/crypto.js';
import { CommandError } from '../wire/errors.js';
import { ANY, COUNT, DOCUMENTS, LIST, NUMBER, required, TEXT } from '../wire/fields.js';
import { CURSOR_TIMEOUT, SESSION_TIMEOUT_MINUTES } from '../wire/limits.js';
import { type Command, type Context, command, Kind, transactional } from './command.js';

const DEFAULT_AWAIT_TIME = 1000;
const UUID_SUBTYPE = 4;

const getMore = command(Kind.Control, { collection: required(TEXT), batchSize: COUNT }, async (context, request) => {
  const { shared, client, transaction } = context;
  const { cursors, lock } = shared;
  const id = NUMBER(context.subject, 'getMore');
  if (transaction !== undefined) shared.transactions.require(transaction);
  if (cursors.require(id).namespace !== `${context.database}.${request.collection}`) {
    throw new CommandError('Unauthorized', `Cursor ${id} belongs to another namespace`);
  }
  const deadline = performance.now() + Math.min(request.maxTimeMS ?? DEFAULT_AWAIT_TIME, CURSOR_TIMEOUT);
  await cursors.require(id).source.tail?.prepare?.();
  for (;;) {
    const cursor = cursors.require(id);
    const reply = context.read(() => cursors.read(cursor, 'nextBatch', request.batchSize || undefined));
    const left = deadline - performance.now();
    if (cursor.length > 0 || cursor.isDone || !cursor.source.tail?.awaitsData || left <= 0) return { cursor: reply };
    await lock.nextCommit(left);
    if (client.isGone) return { cursor: reply };
  }
});

function attemptOf({ transaction }: Context): Attempt {
  if (transaction !== undefined) return transaction;
  throw new CommandError('InvalidOptions', 'This command must be run within a transaction');
}

const endSessions = command(Kind.Control, {}, ({ shared, subject }) => {
  for (const session of DOCUMENTS(subject, 'endSessions')) shared.transactions.endSession(sessionIdOf(session));
  return {};
});

export const SESSIONS: Record<string, Command> = {
  getMore: transactional(getMore),

  killCursors: transactional(
    command(Kind.Control, { cursors: required(LIST) }, ({ shared: { cursors } }, request): Members => {
      const cursorsKilled = request.cursors.filter((id) => {
        const cursor = cursors.find(NUMBER(id, 'cursors'));
        if (cursor !== undefined) cursors.close(cursor);
        return cursor !== undefined;
      });
      const killed = new Set(cursorsKilled);
      return {
        cursorsKilled,
        cursorsNotFound: request.cursors.filter((id) => !killed.has(id)),
        cursorsAlive: [],
        cursorsUnknown: [],
      };
    }),
  ),

  commitTransaction: transactional(
    command(Kind.Control, { recoveryToken: ANY }, async (context) => {
      await context.shared.transactions.commit(attemptOf(context));
      return {};
    }),
  ),

  abortTransaction: transactional(
    command(Kind.Control, { recoveryToken: ANY }, (context) => {
      context.shared.transactions.abort(attemptOf(context));
      return {};
    }),
  ),

  // A session has no state here but its open transaction, which has a time limit of its own.
  startSession: command(Kind.Control, {}, () => ({
    id: { id: new Binary(crypto().randomBytes(16), UUID_SUBTYPE) },
    timeoutMinutes: SESSION_TIMEOUT_MINUTES,
  })),
  refreshSessions: command(Kind.Control, {}, () => ({})),
  endSessions,
  killSessions: endSessions,
  killAllSessions: command(Kind.Control, {}, ({ shared }) => {
    shared.transactions.endOlderThan(Number.POSITIVE_INFINITY);
    return {};
  }),
};
