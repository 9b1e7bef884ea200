// Builds one application with each bundler, with no setting for pagechain, and runs it: npm run test:bundlers
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { open } from '../../../src/index.js';
import { freePort } from '../postgres/servers.js';
import { testPages } from './pages.js';
import { emptyFolder, pack, root, Shell } from './shell.js';

const BUNDLERS = ['next@16', 'react@19', 'react-dom@19', 'webpack@5', 'webpack-cli@7', 'vite@8', 'esbuild@0.28'];
const ACKNOWLEDGED_COUNT = 1801;
const START_ATTEMPTS = 600;

const variables = { NEXT_TELEMETRY_DISABLED: '1', HOSTNAME: '127.0.0.1' };
const shell = new Shell(['conda nodejs=22'], variables);
const project = shell.install('--ignore-scripts', pack(), ...BUNDLERS);
cpSync(join(root, 'test/package/bundled'), project, { recursive: true });
shell.run(project, 'sh', '-c', 'rm tsconfig.json *.mts *.cts');

function expectStored(path: string, output: string): void {
  const acknowledged = (JSON.parse(output) as number[]).sort((left, right) => left - right);
  const db = open(path, { mustExist: true });
  assert.equal(acknowledged.length, ACKNOWLEDGED_COUNT);
  assert.deepEqual(db.collection('rows').distinct('oid__'), acknowledged);
  assert.deepEqual(db.check().problems, []);
  db.close();
}

/** The command that builds each, and the file that it makes. */
const BUILDS: Record<string, [command: string, output: string]> = {
  'esbuild, as CommonJS': ['esbuild main.js --bundle --platform=node --outfile=out/main.cjs', 'main.cjs'],
  'esbuild, as a module': ['esbuild main.js --bundle --platform=node --format=esm --outfile=out/main.mjs', 'main.mjs'],
  webpack: ['webpack ./main.js --target node --mode production -o out', 'main.js'],
  'webpack, for development': ['webpack ./main.js --target node --mode development -o out', 'main.js'],
  Vite: ['vite build --ssr main.js --outDir out', 'main.mjs'],
  'Vite, with everything inside': ['vite build --ssr main.js --outDir out -c inside.config.mjs', 'main.mjs'],
};
writeFileSync(join(project, 'inside.config.mjs'), 'export default { ssr: { noExternal: true } };');

for (const [name, [command, output]] of Object.entries(BUILDS)) {
  test(name, () => {
    shell.run(project, 'sh', '-c', `rm -rf out && npx ${command}`);
    const alone = emptyFolder();
    cpSync(join(project, 'out'), alone, { recursive: true });
    // Vite leaves packages outside by default, so its output needs them beside it.
    for (const folder of name === 'Vite' ? [join(project, 'out')] : [join(project, 'out'), alone]) {
      const path = join(emptyFolder(), 'db');
      expectStored(path, shell.run(folder, 'node', output, path));
    }
    if (name === 'Vite') return;
    const { stderr } = new Shell().attempt(alone, 'node', output, 'db');
    assert.match(stderr, /npm install better-sqlite3@12.*beside or above the bundle/, 'On Node 20');
  });
}

/** Returns the answers of the route that runs the job, and of the page. */
async function serve(on: Shell, folder: string, args: string[], path: string): Promise<string[]> {
  const port = await freePort();
  const server = on.start(folder, { PORT: `${port}` }, 'node', ...args);
  const exited = once(server, 'exit');
  const request = async (route: string, init?: RequestInit): Promise<string> =>
    (await fetch(`http://127.0.0.1:${port}${route}`, init)).text();
  try {
    for (
      let attempt = 0;
      attempt < START_ATTEMPTS &&
      !(await request('/job').then(
        () => true,
        () => false,
      ));
      attempt++
    ) {
      await setTimeout(100);
    }
    return [await request('/job', { method: 'POST', body: path }), await request('/')];
  } finally {
    server.kill();
    await exited;
  }
}

async function expectServed(folder: string, ...args: string[]): Promise<void> {
  const path = join(emptyFolder(), 'db');
  const [job, page] = await serve(shell, folder, args, path);
  expectStored(path, job);
  assert.match(page, /recognized: true/);
}

for (const flags of [[], ['--webpack']]) {
  describe(`Next.js ${flags}`, () => {
    const next = 'node_modules/next/dist/bin/next';
    const configure = (config: object): void =>
      writeFileSync(join(project, 'next.config.mjs'), `export default ${JSON.stringify(config)};`);

    test('in development', () => {
      configure({});
      return expectServed(project, next, 'dev', '-H', '127.0.0.1', ...flags);
    });
    test('built, and standalone', async () => {
      configure({ output: 'standalone' });
      shell.run(project, 'node', next, 'build', ...flags);
      await expectServed(project, next, 'start', '-H', '127.0.0.1');
      const alone = emptyFolder();
      cpSync(join(project, '.next/standalone'), alone, { recursive: true, verbatimSymlinks: true });
      await expectServed(alone, 'server.js');
      const [onNode20] = await serve(new Shell([], variables), alone, ['server.js'], join(emptyFolder(), 'db'));
      assert.match(onNode20, /serverExternalPackages: \['pagechain']/);
    });
  });
}

// Next.js would check the types of any source that it finds in its project, so the pages come after it.
describe('in a browser', () => testPages(shell, project));
