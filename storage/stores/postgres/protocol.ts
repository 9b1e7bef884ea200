// The messages between a thread that uses PostgreSQL and its network thread.
import type { ConnectionOptions } from 'node:tls';
import type { MessagePort } from 'node:worker_threads';

export interface Statement {
  readonly text: string;
  /** Bytes are sent in PostgreSQL's binary format. Without values, `text` may hold several statements. */
  readonly values?: readonly (string | number | null | Uint8Array)[];
}

/** Where to connect, and what to demand of the server. */
export interface Target {
  /** Holds only parameters that `pg` honours. */
  readonly url: string;
  /** The `PG*` variables of the calling thread, from which `pg` takes what the URL leaves out. */
  readonly variables: Record<string, string | undefined>;
  readonly tls: ConnectionOptions | false;
  readonly checksHostName: boolean;
  readonly channelBinding: string | undefined;
  /** The methods by which the server may authenticate the client, under the names of `require_auth`. */
  readonly authMethods: readonly string[];
  /** SQL that must be true on the server. */
  readonly sessionTest: string | undefined;
  /** In milliseconds. */
  readonly connectTimeout: number;
}

export type Action =
  | { readonly kind: 'connect'; readonly target: Target }
  | { readonly kind: 'run'; readonly statements: readonly Statement[] }
  | { readonly kind: 'close' };

export interface Request {
  readonly connection: number;
  readonly action: Action;
  /** After this many milliseconds the connection is given up. */
  readonly timeout: number;
  /** The number of the reply, or 0 if nobody will wait for one. */
  readonly ticket: number;
}

export type Row = readonly unknown[];

/** Only these parts of an error cross over. The error itself may hold the URL, and so the password. */
export interface Failure {
  readonly message: string;
  /** An SQLSTATE, or the code of a Node error. */
  readonly code: string | undefined;
  /** The connection is gone, and so the server may or may not have run the statements. */
  readonly isLost: boolean;
}

export interface Reply {
  readonly ticket: number;
  /** The rows of each statement. */
  readonly results: readonly (readonly Row[])[];
  readonly failure?: Failure;
}

export interface NetworkThreadData {
  readonly port: MessagePort;
  /** Counts the replies, so that the other thread can sleep until the next one. */
  readonly replyCount: Int32Array;
}

export const MISSING_DRIVER = 'MISSING_DRIVER';
export const TIMED_OUT = 'ETIMEDOUT';
