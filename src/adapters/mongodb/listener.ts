// Where the server listens, and the connection string that leads there.
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type * as Tls from 'node:tls';
import { PagechainError } from '../../../storage/errors.js';
import { fillRandom } from '../../../storage/platform/index.js';
import { lazyModule } from '../../../storage/platform/node/load.js';
import type { ServeOptions } from './options.js';
import { MAX_CONNECTIONS, MESSAGE_TIMEOUT } from './wire/limits.js';

const LOOPBACK = '127.0.0.1';
/** Drivers know a socket by this ending. Some of them turn its path to lower case. */
const SOCKET_NAME = 'mongodb.sock';
/** The path of a socket may have 103 bytes on macOS. */
const MAX_FOLDER_LENGTH = 60;
const WILDCARDS = new Map([
  ['0.0.0.0', LOOPBACK],
  ['::', '::1'],
]);

const loadTls = lazyModule<typeof Tls>(() => require('node:tls'));

type Place = Pick<ServeOptions, 'port' | 'host' | 'auth' | 'tls'> & { readonly database: string };

export interface Listener {
  readonly uri: string;
  close(): Promise<void>;
}

function randomHex(length: number): string {
  const bytes = Buffer.alloc(length);
  fillRandom(bytes);
  return bytes.toString('hex');
}

function usesSocket({ port, host, tls }: Place): boolean {
  return port === undefined && host === undefined && tls === undefined && process.platform !== 'win32';
}

/** Where no socket can keep other users out of a server that was given no address, a random password does. */
export function credentialsFor(place: Place): ServeOptions['auth'] {
  if (place.auth !== undefined || place.port !== undefined || place.host !== undefined || usesSocket(place))
    return place.auth;
  return { username: 'pagechain', password: randomHex(24) };
}

function privateFolder(): string {
  const base = tmpdir();
  const folder = join(
    base.length > MAX_FOLDER_LENGTH || /[^a-z\d/._-]/.test(base) ? '/tmp' : base,
    `pagechain-${randomHex(8)}`,
  );
  mkdirSync(folder, { mode: 0o700 });
  return folder;
}

export async function listen(place: Place, accept: (socket: Socket) => void): Promise<Listener> {
  const { port = 0, host = LOOPBACK, auth, tls, database } = place;
  const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: MESSAGE_TIMEOUT };
  const server = tls
    ? loadTls().createServer({ ...options, handshakeTimeout: MESSAGE_TIMEOUT, ...tls }, accept)
    : createServer(options, accept);
  server.maxConnections = MAX_CONNECTIONS;
  // These include the sockets whose TLS handshake is not over.
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  const folder = usesSocket(place) ? privateFolder() : undefined;
  const removeFolder = (): void => void (folder && rmSync(folder, { recursive: true, force: true }));
  try {
    await once(server.listen(folder === undefined ? { port, host } : { path: join(folder, SOCKET_NAME) }), 'listening');
  } catch (cause) {
    removeFolder();
    throw new PagechainError(
      'IO',
      `The server cannot listen: ${(cause as Error).message}. Choose another port or host`,
      {},
      { cause },
    );
  }
  // Running out of file descriptors fails one accept, and not the server.
  server.on('error', () => {});
  const reachable = WILDCARDS.get(host) ?? host;
  const address =
    folder === undefined
      ? `${reachable.includes(':') ? `[${reachable}]` : reachable}:${(server.address() as AddressInfo).port}`
      : encodeURIComponent(join(folder, SOCKET_NAME));
  const user = auth ? `${encodeURIComponent(auth.username)}:${encodeURIComponent(auth.password)}@` : '';
  return {
    uri: `mongodb://${user}${address}/${encodeURIComponent(database)}?directConnection=true${tls ? '&tls=true' : ''}`,
    async close() {
      const closed = once(server.close(), 'close');
      for (const socket of sockets) socket.destroy();
      await closed;
      removeFolder();
    },
  };
}
