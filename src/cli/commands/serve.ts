import { existsSync, readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { startReader } from '../../adapters/mongodb/launch.js';
import { isLoopback, type ServeOptions } from '../../adapters/mongodb/options.js';
import { startServer } from '../../adapters/mongodb/server.js';
import { onFile } from '../../files/files.js';
import { type DatabaseFlags, databaseCommand, parseCount, parseName } from '../arguments/definition.js';
import { placeOf, unlocking } from '../database/session.js';
import { UsageError } from '../terminal/failure.js';
import { SIGNALS } from '../terminal/interrupt.js';
import { flush, print } from '../terminal/output.js';

const PASSWORD_VARIABLE = 'PAGECHAIN_SERVE_PASSWORD';

interface Flags extends DatabaseFlags, Pick<ServeOptions, 'port' | 'host' | 'database' | 'readers' | 'readOnly'> {
  username?: string;
  tlsCert?: string;
  tlsKey?: string;
}

export function define(program: Command): void {
  databaseCommand(program, 'serve', {
    summary: "serve a database to MongoDB's clients",
    details:
      'It prints the connection string, and runs until it is interrupted. Without a port, it listens on a Unix socket that only you can reach.',
    examples: [
      'serve app.pagechain',
      'serve app.pagechain --port 27017',
      'serve app.pagechain --host 0.0.0.0 --port 27017 --username app --tls-cert cert.pem --tls-key key.pem',
    ],
  })
    .option('--port <number>', 'listen on this TCP port; 0 picks a free one', parseCount)
    .option('--host <address>', 'listen here, not on 127.0.0.1; other than loopback, it needs --username', parseName)
    .option('--username <name>', `clients must give this name, and the password in ${PASSWORD_VARIABLE}`, parseName)
    .option('--tls-cert <file>', "use TLS, with the server's certificate in this PEM file", parseName)
    .option('--tls-key <file>', 'holds the private key of that certificate', parseName)
    .option('--database <name>', 'the database whose collections keep their names (default: "test")', parseName)
    .option('--readers <count>', 'the most threads for long queries', parseCount)
    .option('--read-only', 'allow no writes')
    .action(serve);
}

function optionsOf(flags: Flags): ServeOptions {
  const { port, host, database, readers, readOnly, username, tlsCert, tlsKey, busyTimeout, namespace } = flags;
  const password = process.env[PASSWORD_VARIABLE];
  if (username !== undefined && !password)
    throw new UsageError(`Put the password of --username in ${PASSWORD_VARIABLE}`);
  if (username === undefined && password) {
    throw new UsageError(`${PASSWORD_VARIABLE} is set, so --username is needed. Unset it to serve without a login`);
  }
  if (username === undefined && host !== undefined && !isLoopback(host)) {
    throw new UsageError(`Other machines can reach ${host}, so --username is needed`);
  }
  if ((tlsCert === undefined) !== (tlsKey === undefined)) throw new UsageError('Give both --tls-cert and --tls-key');
  const read = (file: string): Buffer => onFile('read', file, () => readFileSync(file));
  const auth = username && password ? { username, password } : undefined;
  const tls = tlsCert && tlsKey ? { cert: read(tlsCert), key: read(tlsKey) } : undefined;
  const cacheSize = flags.cacheSize * 2 ** 20;
  return { port, host, database, readers, readOnly, auth, tls, busyTimeout, namespace, cacheSize } as ServeOptions;
}

async function serve(path: string, flags: Flags): Promise<void> {
  const options = optionsOf(flags);
  const server = await unlocking(flags, !existsSync(path), (secret) =>
    startServer(placeOf(path), { ...options, ...secret }, startReader),
  );
  try {
    const interrupted = new Promise((resolve) => {
      for (const signal of SIGNALS) process.once(signal, resolve);
    });
    // The output of a service often ends in a log, so a password that the user knows is left out.
    print(flags.username === undefined ? server.uri : server.uri.replace(/:[^:@]*@/, ':<password>@'));
    flush();
    await interrupted;
  } finally {
    await server.close();
  }
}
