import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Db, MongoClient } from 'mongodb';

const LOOPBACK = '127.0.0.1';

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Runs `use` against a new, empty server. The program is the one that `MONGOD` names, or `mongod` on the path. */
export async function withMongod<Result>(use: (db: Db, uri: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'pagechain-mongodb-'));
  const port = await freePort();
  const settings = ['--bind_ip', LOOPBACK, '--port', String(port), '--nounixsocket', '--wiredTigerCacheSizeGB', '0.25'];
  const server = spawn(process.env.MONGOD ?? 'mongod', ['--dbpath', folder, ...settings], { stdio: 'ignore' });
  const ended = once(server, 'exit').then(
    ([code]) => `mongod ended with code ${code}`,
    (error: Error) => `Cannot start mongod (${error.message}). Install it, or set MONGOD to its path`,
  );
  const uri = `mongodb://${LOOPBACK}:${port}`;
  const client = new MongoClient(uri, {
    useBigInt64: true,
    promoteBuffers: true,
    enableUtf8Validation: false,
  });
  try {
    const started = await Promise.race([client.connect(), ended]);
    if (typeof started === 'string') throw new Error(started);
    return await use(client.db('test'), uri);
  } finally {
    await client.close();
    server.kill('SIGKILL');
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }
}
