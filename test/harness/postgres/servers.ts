// Starts PostgreSQL and PgBouncer for tests and benchmarks, on loopback, with their files in a temporary folder.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import pg from 'pg';

export const PASSWORD = 'test-s3cret';
const DEBIAN_FOLDER = '/usr/lib/postgresql';
const START_ATTEMPTS = 300;
const NOBODY = 65534;
/** Neither server runs as root. */
const OWNER = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

/** Looks in POSTGRES_BIN, on the PATH, and where Debian installs. */
export function findProgram(name: string): string | undefined {
  const debian = existsSync(DEBIAN_FOLDER)
    ? readdirSync(DEBIAN_FOLDER).map((version) => join(DEBIAN_FOLDER, version, 'bin'))
    : [];
  const folders = [
    process.env.POSTGRES_BIN ?? [],
    process.env.PATH?.split(delimiter) ?? [],
    debian.reverse(),
    '/usr/sbin',
  ].flat();
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

function program(name: string): string {
  const path = findProgram(name);
  if (path === undefined) throw new Error(`Cannot find ${name}. Install PostgreSQL and PgBouncer, or set POSTGRES_BIN`);
  return path;
}

export function urlAt(port: number): string {
  return `postgres://postgres:${PASSWORD}@127.0.0.1:${port}/postgres`;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

abstract class Server {
  protected readonly folder = mkdtempSync(join(tmpdir(), 'pagechain-postgres-'));
  protected child: ChildProcess | undefined;

  protected constructor(readonly port: number) {
    if (OWNER) chownSync(this.folder, OWNER.uid, OWNER.gid);
  }

  get url(): string {
    return urlAt(this.port);
  }

  async query(text: string): Promise<unknown[][]> {
    const client = new pg.Client(this.url).on('error', () => {});
    try {
      await client.connect();
      return (await client.query({ text, rowMode: 'array' })).rows;
    } finally {
      await client.end();
    }
  }

  /** SIGQUIT makes PostgreSQL stop as in a crash: every process ends at once, and the next start replays the log. */
  async kill(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child === undefined || child.exitCode !== null) return;
    child.kill('SIGQUIT');
    await once(child, 'exit');
  }

  async remove(): Promise<void> {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  protected write(name: string, text: string | Buffer): string {
    const path = join(this.folder, name);
    writeFileSync(path, text, { mode: 0o600 });
    if (OWNER) chownSync(path, OWNER.uid, OWNER.gid);
    return path;
  }

  protected execute(name: string, ...args: string[]): void {
    execFileSync(program(name), args, { ...OWNER, cwd: this.folder, stdio: 'pipe', env: { PGPASSWORD: PASSWORD } });
  }

  protected async launch(name: string, ...args: string[]): Promise<this> {
    this.child = spawn(program(name), args, { ...OWNER, cwd: this.folder, stdio: 'ignore' });
    for (let attempt = 1; ; attempt++) {
      try {
        await this.query('SELECT 1');
        return this;
      } catch (error) {
        if (attempt === START_ATTEMPTS || this.child.exitCode !== null) throw error;
        await setTimeout(50);
      }
    }
  }
}

export class Postgres extends Server {
  static async create(): Promise<Postgres> {
    const server = new Postgres(await freePort());
    const passwordFile = server.write('password', PASSWORD);
    server.execute(
      'initdb',
      '-D',
      'data',
      '-U',
      'postgres',
      '-A',
      'scram-sha-256',
      '-E',
      'UTF8',
      '--no-sync',
      `--pwfile=${passwordFile}`,
    );
    return server.start();
  }

  /** A standby that follows this server. */
  async standby(): Promise<Postgres> {
    const server = new Postgres(await freePort());
    server.execute(
      'pg_basebackup',
      '-d',
      this.url,
      '-D',
      'data',
      '--write-recovery-conf',
      '--checkpoint=fast',
      '--no-sync',
    );
    return server.start();
  }

  start(...settings: string[]): Promise<this> {
    const all = ['listen_addresses=127.0.0.1', `port=${this.port}`, 'unix_socket_directories=', ...settings];
    return this.launch('postgres', '-D', 'data', ...all.flatMap((setting) => ['-c', setting]));
  }

  /** Restarts with a new self-signed certificate for 127.0.0.1, and returns that certificate's path. */
  async enableTls(): Promise<string> {
    const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
    this.execute(
      'openssl',
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-keyout',
      'data/server.key',
      '-out',
      'data/server.crt',
      ...subject,
    );
    await this.kill();
    await this.start('ssl=on');
    return join(this.folder, 'data/server.crt');
  }
}

export class PgBouncer extends Server {
  /** A pooler in transaction mode. */
  static async before(target: Postgres): Promise<PgBouncer> {
    const pooler = new PgBouncer(await freePort());
    const users = pooler.write('users.txt', `"postgres" "${PASSWORD}"\n`);
    const settings = [
      '[databases]',
      `postgres = host=127.0.0.1 port=${target.port}`,
      '[pgbouncer]',
      'listen_addr = 127.0.0.1',
      `listen_port = ${pooler.port}`,
      'unix_socket_dir =',
      'auth_type = scram-sha-256',
      `auth_file = ${users}`,
      'pool_mode = transaction',
      'server_round_robin = 1',
    ];
    return pooler.launch('pgbouncer', pooler.write('pgbouncer.ini', `${settings.join('\n')}\n`));
  }
}
