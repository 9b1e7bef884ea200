// A server in the thread that calls it.
import type { MessagePort } from 'node:worker_threads';
import type { Client } from './commands/command.js';
import { Call } from './dispatch.js';
import { credentialsFor, listen } from './listener.js';
import { parseOptions, type ServeOptions, type Server } from './options.js';
import { type ReaderOpening, Readers } from './readers.js';
import { openShared } from './shared.js';
import { Connection, Connections } from './wire/connection.js';
import { Account } from './wire/scram.js';

/** `startReader` starts a thread that runs `serveAsReader`, and returns the port to it. */
export async function startServer(
  path: string | URL | undefined,
  options: ServeOptions | undefined,
  startReader: (opening: ReaderOpening) => MessagePort,
): Promise<Server> {
  const [own, given] = parseOptions(path, options);
  const { database = 'test', maxPending } = own;
  // A database in memory belongs to one thread.
  const readerCount = (given.file ?? given.server) === undefined ? 0 : (own.readers ?? 0);
  const settings = { ...given, cacheSize: given.cacheSize / (readerCount + 1) };
  const readerSettings = { ...settings, readOnly: true, onQuery: undefined };
  const readers = new Readers(readerCount, (thread) => startReader({ settings: readerSettings, database, thread }));
  const auth = credentialsFor({ ...own, database });
  const account = auth && new Account(auth.username, auth.password);
  const connections = new Connections();
  const shared = openShared({ settings, database, maxPending, account, connectionCount: () => connections.all.size });
  let lastId = 0;
  const listening = listen({ ...own, auth, database }, (socket) => {
    const address = `${socket.remoteAddress ?? 'local'}:${socket.remotePort ?? 0}`;
    const client: Client = { id: ++lastId, address, isTrusted: account === undefined, isGone: false };
    socket.once('close', () => {
      client.isGone = true;
    });
    new Connection(socket, connections, client, (command, size) => {
      const call = new Call(shared, client, command, size);
      return readerCount > 0 ? readers.run(call, command, client) : call.run();
    });
  });
  const listener = await listening.catch((error: unknown) => {
    shared.close();
    throw error;
  });
  let closed: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    await listener.close();
    readers.close();
    shared.transactions.close();
    // The writes that have arrived are carried out.
    await shared.lock.drained();
    shared.close();
  };
  const close = (): Promise<void> => (closed ??= stop());
  return { uri: listener.uri, close, [Symbol.asyncDispose]: close };
}
