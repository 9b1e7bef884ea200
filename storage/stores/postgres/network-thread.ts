// The engine is synchronous and `pg` is not, so the connections live on this thread. It only runs what it is sent.

import { workerData } from 'node:worker_threads';
import type { Client } from 'pg';
import { configOf, logIn } from './log-in.js';
import {
  type Failure,
  MISSING_DRIVER,
  type NetworkThreadData,
  type Reply,
  type Request,
  type Statement,
  type Target,
  TIMED_OUT,
} from './protocol.js';

const clients = new Map<number, Client>();
/** Each rejects one attempt to connect that is under way. */
const connecting = new Set<(error: Error) => void>();

const { port, replyCount } = workerData as NetworkThreadData;

port.on('message', async (request: Request) => {
  const outcome = await perform(request);
  if (request.ticket === 0) return;
  port.postMessage({ ticket: request.ticket, ...outcome } satisfies Reply);
  Atomics.add(replyCount, 0, 1);
  Atomics.notify(replyCount, 0);
});

// A throw in one of the driver's callbacks would end this thread, and stall every handle until it timed out.
process.on('uncaughtException', (error) => {
  for (const reject of connecting) reject(error);
});

async function perform({ connection, action, timeout: limit }: Request): Promise<Omit<Reply, 'ticket'>> {
  const timeout = action.kind === 'connect' ? Math.min(limit, action.target.connectTimeout) : limit;
  let timer: NodeJS.Timeout | undefined;
  let giveUp!: (error: Error) => void;
  const deadline = new Promise<never>((_, reject) => {
    giveUp = reject;
    timer = setTimeout(() => reject(failure(`no answer within ${timeout} ms`, TIMED_OUT)), timeout);
  });
  let client = clients.get(connection);
  try {
    if (action.kind === 'connect') {
      connecting.add(giveUp);
      drop(connection, client);
      client = newClient(connection, action.target);
      clients.set(connection, client);
      await Promise.race([logIn(client, action.target), deadline]);
    } else if (action.kind === 'close') {
      clients.delete(connection);
      await Promise.race([client?.end(), deadline]);
    } else {
      if (client === undefined) throw failure('the connection was lost');
      return { results: await Promise.race([run(client, action.statements), deadline]) };
    }
    return { results: [] };
  } catch (error) {
    const described = describe(error);
    if (described.isLost || action.kind !== 'run') drop(connection, client);
    return { results: [], failure: described };
  } finally {
    clearTimeout(timer);
    connecting.delete(giveUp);
  }
}

function loadDriver(): typeof import('pg') {
  // Inside a try block, a bundler accepts that the package may not be installed.
  try {
    return require('pg');
  } catch (error) {
    throw failure((error as Error).message, MISSING_DRIVER);
  }
}

function newClient(connection: number, target: Target): Client {
  for (const name of Object.keys(process.env)) if (name.startsWith('PG')) delete process.env[name];
  Object.assign(process.env, target.variables);
  const client = new (loadDriver().Client)(configOf(target));
  // A connection that breaks while it is idle is reported at its next use.
  client.on('error', () => drop(connection, client));
  return client;
}

/** All statements go out in one write, and so take one round trip together. */
function run(client: Client, statements: readonly Statement[]): Promise<Reply['results']> {
  const { stream } = client.connection;
  stream.cork();
  const results = statements.map(async ({ text, values }) => {
    const buffers = values?.map((value) =>
      value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : value,
    );
    return (await client.query({ text, values: buffers, rowMode: 'array' })).rows ?? [];
  });
  stream.uncork();
  return Promise.all(results);
}

function drop(connection: number, client: Client | undefined): void {
  if (clients.get(connection) === client) clients.delete(connection);
  client?.connection.stream.destroy();
}

function failure(message: string, code?: string): Error {
  return Object.assign(new Error(message), { code });
}

function describe(error: unknown): Failure {
  const { message, code, severity } = error as { message?: string; code?: string; severity?: string };
  // The severity is translated, but the class of the SQLSTATE tells which errors end a connection.
  const isLost = severity === undefined || severity === 'FATAL' || /^(08|57P|25P03)/.test(String(code));
  return { message: message || String(code), code, isLost };
}
