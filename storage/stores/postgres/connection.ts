import { PagechainError } from '../../errors.js';
import { now, sleep } from '../../platform/node/timers.js';
import { Channel } from './channel.js';
import type { ServerOptions } from './options.js';
import { targetOf } from './parameters.js';
import { type Action, type Failure, MISSING_DRIVER, type Reply, type Statement, TIMED_OUT } from './protocol.js';
import { ROLLBACK } from './statements.js';
import { describeUrl } from './url.js';

const FIRST_PAUSE_MS = 10;
const MAX_PAUSE_MS = 500;
const NO_ANSWER: Failure = { message: 'no answer', code: TIMED_OUT, isLost: true };

export enum SqlState {
  ReadOnlyTransaction = '25006',
  NoPrivilege = '42501',
  LockTimeout = '55P03',
  Canceled = '57014',
  NoTable = '42P01',
  NoDatabase = '3D000',
}

/** A failure of the server or the network, which the store turns into a `PagechainError` or recovers from. */
export class ServerError extends Error {
  readonly code: string | undefined;
  readonly isLost: boolean;

  constructor({ message, code, isLost }: Failure) {
    super(message);
    this.code = code;
    this.isLost = isLost;
  }
}

/** The state of reconnecting in the background. Times are in milliseconds. */
interface Outage {
  readonly since: number;
  /** The attempt that is under way, or 0. */
  ticket: number;
  nextAttemptAt: number;
  failure: Failure;
}

let lastId = 0;

/** One connection to a server, with synchronous calls. Every wait has a timeout. */
export class Connection {
  /** Names the server in messages. It holds no password. */
  readonly label: string;
  private readonly id = ++lastId;
  private channel = Channel.get();
  private isConnected = false;
  /** The statements that were sent ahead, whose outcome has not been looked at yet. */
  private ticketAhead = 0;
  private outage: Outage | undefined;

  constructor(private readonly options: ServerOptions) {
    this.label = describeUrl(options.url);
    // A wrong parameter is refused before any connection is tried.
    targetOf(options);
  }

  connect(timeout: number = this.options.timeout): void {
    this.forgetAhead();
    this.forgetOutage();
    this.channel = Channel.get();
    this.request(this.connectAction(), timeout);
    this.isConnected = true;
  }

  /** Whether the network thread still has the connection. The server is not asked. */
  isAlive(): boolean {
    try {
      if (this.isConnected) this.run([]);
    } catch {
      // The failure has marked the connection as lost.
    }
    return this.isConnected;
  }

  /** Takes the next step without waiting. Throws the last attempt's failure once the timeout has passed. */
  reconnectInBackground(): void {
    const { timeout } = this.options;
    const time = now();
    this.outage ??= { since: time, ticket: 0, nextAttemptAt: time, failure: NO_ANSWER };
    const { outage } = this;
    if (outage.ticket === 0 && time >= outage.nextAttemptAt) {
      this.channel = Channel.get();
      outage.ticket = this.channel.send(this.id, this.connectAction(), timeout);
    }
    const reply = this.channel.take(outage.ticket);
    if (reply?.failure !== undefined) {
      outage.ticket = 0;
      outage.nextAttemptAt = time + Math.min(time - outage.since, MAX_PAUSE_MS);
      outage.failure = reply.failure;
    } else if (reply !== undefined) {
      this.outage = undefined;
      this.isConnected = true;
      return;
    }
    if (time - outage.since >= timeout) throw new ServerError(outage.failure);
  }

  /** Runs statements in one round trip. `extraTime` is for a lock that they may wait for. */
  run(statements: readonly Statement[], extraTime = 0): Reply['results'] {
    return this.request({ kind: 'run', statements }, this.options.timeout + extraTime);
  }

  /** Sends statements, and waits only for those that were sent ahead before. A failure is thrown by a later call. */
  sendAhead(statements: readonly Statement[]): void {
    const ticket = this.channel.send(this.id, { kind: 'run', statements }, this.options.timeout);
    try {
      this.awaitAhead();
    } finally {
      this.ticketAhead = ticket;
    }
  }

  /** Ends the transaction without waiting. If that fails, the connection is gone and the transaction with it. */
  rollback(): void {
    this.forgetAhead();
    if (this.isConnected) this.channel.post(this.id, { kind: 'run', statements: [ROLLBACK] }, this.options.timeout);
  }

  /** Ends the transaction, and returns once the server has released its locks. */
  rollbackAndWait(): void {
    this.forgetAhead();
    try {
      if (this.isConnected) this.run([ROLLBACK]);
    } catch {
      // The connection is gone, and the transaction with it.
    }
  }

  /** Calls `work`, and again on a new connection for as long as the old one turns out to be lost and time is left. */
  retrying<Result>(work: () => Result): Result {
    const deadline = now() + this.options.timeout;
    for (let pause = 0; ; pause = Math.min(Math.max(pause * 2, FIRST_PAUSE_MS), MAX_PAUSE_MS)) {
      try {
        if (!this.isConnected) this.connect(Math.max(Math.ceil(deadline - now()), 1));
        return work();
      } catch (error) {
        if (!(error instanceof ServerError) || !isTransient(error) || now() + pause >= deadline) throw error;
      }
      sleep(pause);
    }
  }

  close(): void {
    const { timeout } = this.options;
    this.forgetAhead();
    if (this.outage !== undefined) this.channel.post(this.id, { kind: 'close' }, timeout);
    this.forgetOutage();
    if (!this.isConnected) return;
    this.isConnected = false;
    this.channel.receive(this.channel.send(this.id, { kind: 'close' }, timeout), timeout);
  }

  /** What went wrong, as the error that the caller sees. */
  translate(error: unknown): unknown {
    if (!(error instanceof ServerError)) return error;
    const { label } = this;
    switch (error.code) {
      case MISSING_DRIVER:
        return new PagechainError('IO', 'PostgreSQL needs the package pg. Run "npm install pg"');
      case SqlState.LockTimeout:
        return this.busy('busyTimeout');
      case SqlState.ReadOnlyTransaction:
      case SqlState.NoPrivilege:
        return new PagechainError(
          'READ_ONLY',
          `${label} does not allow this (${error.message}). Check the role and the server`,
        );
      case SqlState.NoDatabase:
        return new PagechainError('NOT_FOUND', `${label} does not exist. Create the database, or check the URL`);
      default:
        return new PagechainError('IO', `Cannot use ${label} (${error.message}). Check the server and the URL`);
    }
  }

  busy(limit: string): PagechainError {
    return new PagechainError('BUSY', `Another handle is writing to ${this.label}. Try again, or raise ${limit}`);
  }

  /** Certificates are read for each connection, since their files may have been renewed. */
  private connectAction(): Action {
    return { kind: 'connect', target: targetOf(this.options) };
  }

  private forgetOutage(): void {
    if (this.outage !== undefined) this.channel.forget(this.outage.ticket);
    this.outage = undefined;
  }

  private request(action: Action, timeout: number): Reply['results'] {
    const ticket = this.channel.send(this.id, action, timeout);
    try {
      this.awaitAhead();
    } catch (error) {
      this.channel.forget(ticket);
      throw error;
    }
    return this.resultsOf(this.channel.receive(ticket, timeout));
  }

  private awaitAhead(): void {
    const ticket = this.ticketAhead;
    this.ticketAhead = 0;
    if (ticket !== 0) this.resultsOf(this.channel.receive(ticket, this.options.timeout));
  }

  private forgetAhead(): void {
    this.channel.forget(this.ticketAhead);
    this.ticketAhead = 0;
  }

  private resultsOf({ results, failure }: Reply): Reply['results'] {
    if (failure === undefined) return results;
    if (failure.isLost) this.isConnected = false;
    throw new ServerError(failure);
  }
}

/** Trying again does not mend a wrong password or a missing database. */
function isTransient({ isLost, code = '' }: ServerError): boolean {
  return isLost && !code.startsWith('28') && code !== SqlState.NoDatabase && code !== MISSING_DRIVER;
}
