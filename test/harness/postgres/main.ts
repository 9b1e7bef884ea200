// Runs the tests that need a PostgreSQL server: npm run test:postgres -- [direct] [pooled] [encrypted] [simulator] [faults]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { PgBouncer, Postgres } from './servers.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));

async function node(args: string[], env: NodeJS.ProcessEnv = {}): Promise<void> {
  const child = spawn(process.execPath, args, { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } });
  const [code] = await once(child, 'exit');
  if (code !== 0) throw new Error(`${args.join(' ')} failed`);
}

function vitest(config: string, env?: NodeJS.ProcessEnv): Promise<void> {
  return node(['node_modules/vitest/vitest.mjs', 'run', '--config', `test/harness/postgres/${config}`], env);
}

const server = await Postgres.create();
let pooler: PgBouncer | undefined;
try {
  pooler = await PgBouncer.before(server);
  const pooledUrl = pooler.url;
  const parts: Record<string, () => Promise<void>> = {
    direct: () => vitest('behaviour.config.ts', { TEST_STORE_URL: server.url }),
    pooled: () => vitest('behaviour.config.ts', { TEST_STORE_URL: pooledUrl, TEST_STORE_ENCRYPTED: 'true' }),
    encrypted: () => vitest('behaviour.config.ts', { TEST_STORE_ENCRYPTED: 'true' }),
    // Of two seeds in a row, one is encrypted.
    simulator: () =>
      node([...process.execArgv, 'test/harness/simulator/main.ts', '--runs', '2', '--server', pooledUrl]),
    faults: () => vitest('faults.config.ts'),
  };
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
  console.log((await server.query('SELECT version()'))[0][0]);
  for (const name of names) {
    if (!Object.hasOwn(parts, name)) throw new Error(`Name some of: ${Object.keys(parts).join(' ')}`);
    console.log(`\n-- ${name}`);
    await parts[name]();
  }
} finally {
  await pooler?.remove();
  await server.remove();
}
