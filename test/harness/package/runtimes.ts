// Installs the tarball on each runtime, and runs an application on it, plain and bundled: npm run test:runtimes
import assert from 'node:assert/strict';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { emptyFolder, pack, root, Shell } from './shell.js';

type DriverName = 'better-sqlite3' | 'node:sqlite';

interface Runtime {
  readonly name: string;
  readonly programs: readonly string[];
  readonly command: readonly [string, ...string[]];
  /** The driver where better-sqlite3 is installed. */
  readonly driver: DriverName;
}

const nodeOf = (version: string): string => `conda nodejs=${version}`;
const node = (version: string, ...npm: string[]): Runtime => ({
  name: `Node ${version}`,
  programs: [...npm, nodeOf(version)],
  command: ['node'],
  driver: 'better-sqlite3',
});

/** These need no install script and no compiler. */
const RUNTIMES: readonly Runtime[] = [
  node('22'),
  node('24', 'npm npm@11'),
  node('26', 'npm npm@12'),
  { name: 'Bun', programs: ['npm bun@1', nodeOf('26')], command: ['bun', '--no-install'], driver: 'node:sqlite' },
  { name: 'Deno', programs: ['npm deno@2', nodeOf('26')], command: ['deno', 'run', '-A'], driver: 'better-sqlite3' },
];
/** The oldest version that package.json allows and conda-forge has. */
const OLDEST_NODE = '20.17';

const COUNTRIES = join(root, 'node_modules/world-countries/countries.json');
const sharedFile = join(emptyFolder(), 'shared.pagechain');
const tarball = pack();

function runJob(shell: Shell, [command, ...args]: Runtime['command'], file: string): string {
  const { status, signal, stdout, stderr } = shell.attempt(
    emptyFolder(),
    command,
    ...args,
    file,
    COUNTRIES,
    sharedFile,
  );
  assert.deepEqual({ status, signal, stderr }, { status: 0, signal: null, stderr: '' });
  return stdout.trim();
}

function failureOfJob(shell: Shell, file: string): string {
  const { status, stderr } = shell.attempt(emptyFolder(), 'node', file, COUNTRIES, sharedFile);
  assert.equal(status, 1, stderr);
  return stderr;
}

function adviceIn(failure: string): string {
  return /Run "(npm .+?)"/.exec(failure)?.[1] ?? assert.fail(failure);
}

/** Returns the bundle, in a folder that holds nothing else. */
function bundleJob(project: string, format: 'esm' | 'cjs'): string {
  const outfile = join(emptyFolder(), format === 'esm' ? 'app.mjs' : 'app.cjs');
  const entryPoints = [join(project, 'job.mjs')];
  const options = { bundle: true, platform: 'node', external: ['better-sqlite3'] } satisfies Parameters<
    typeof buildSync
  >[0];
  assert.deepEqual(buildSync({ ...options, entryPoints, outfile, format }).warnings, []);
  return outfile;
}

function putBesideBundle(bundle: string, project: string, packages: readonly string[]): void {
  for (const name of packages) {
    cpSync(join(project, 'node_modules', name), join(bundle, '../node_modules', name), { recursive: true });
  }
}

function useCommand(shell: Shell, [command, ...args]: Runtime['command'], project: string): void {
  const cwd = emptyFolder();
  const line = [command, ...args, join(project, 'node_modules/pagechain/dist/cli.cjs')] as const;
  assert.equal(shell.run(cwd, ...line, 'import', 'db', COUNTRIES), '{"count":250}');
  assert.equal(
    shell.run(cwd, ...line, 'find', 'db', '{"cca3":"ALA"}', '--fields', 'name.common'),
    '{"name":{"common":"Åland Islands"}}',
  );
  shell.run(cwd, ...line, 'export', 'db', 'out.json', '--format', 'json');
  assert.deepEqual(
    JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8')),
    JSON.parse(readFileSync(COUNTRIES, 'utf8')),
  );

  writeFileSync(join(cwd, 'bad.json'), '[1, oops]');
  writeFileSync(join(cwd, 'cut.ndjson.gz'), gzipSync('{"a":1}\n').subarray(0, -4));
  for (const [file, code] of [
    ['bad.json', /INVALID_JSON/],
    ['cut.ndjson.gz', /cut short/],
  ] as const) {
    const { status, stderr } = shell.attempt(cwd, ...line, 'import', 'db', file);
    assert.match(stderr, code);
    assert.equal(status, 1);
  }
  const piped = shell.run(cwd, 'sh', '-c', 'echo \'{"a":1}\' | "$@"', 'sh', ...line, 'import', 'db', '-');
  assert.equal(piped, '{"count":1}');
  assert.equal(shell.run(cwd, ...line, 'count', 'db'), '251');
}

for (const { name, programs, command, driver } of RUNTIMES) {
  describe(name, () => {
    const shell = new Shell(programs);
    const project = shell.install('--ignore-scripts', tarball);

    test(`runs the job on ${driver}`, () => assert.equal(runJob(shell, command, join(project, 'job.mjs')), driver));
    test('runs the command', () => useCommand(shell, command, project));
    for (const format of ['esm', 'cjs'] as const) {
      test(`runs the job as one ${format} bundle`, () => {
        const bundle = bundleJob(project, format);
        assert.equal(runJob(shell, command, bundle), 'node:sqlite');
        if (name !== 'Node 26') return;
        putBesideBundle(bundle, project, ['better-sqlite3']);
        assert.equal(runJob(shell, command, bundle), 'better-sqlite3');
      });
    }
  });
}

describe('Node 20', () => {
  const shell = new Shell();
  const oldest = new Shell([nodeOf(OLDEST_NODE)]);
  const project = shell.install('--ignore-scripts', tarball);
  const job = join(project, 'job.mjs');

  test('without its install script, gives the command that mends it', () => {
    shell.run(project, 'sh', '-c', adviceIn(failureOfJob(oldest, job)));
    assert.equal(runJob(oldest, ['node'], job), 'better-sqlite3');
  });
  test('runs the command', () => useCommand(oldest, ['node'], project));
  for (const format of ['esm', 'cjs'] as const) {
    test(`runs the job as one ${format} bundle, with better-sqlite3 beside it`, () => {
      const bundle = bundleJob(project, format);
      assert.match(failureOfJob(oldest, bundle), /better-sqlite3 is not installed.*npm install/);
      putBesideBundle(bundle, project, ['better-sqlite3', 'bindings', 'file-uri-to-path']);
      assert.equal(runJob(oldest, ['node'], bundle), 'better-sqlite3');
    });
  }
  test('its installation still works after an upgrade of Node', () => {
    for (const version of ['24', '26'])
      assert.equal(runJob(new Shell([nodeOf(version)]), ['node'], job), 'node:sqlite');
  });
});

test('the entry points without a database load no engine and no SQLite', () => {
  const load = `for (const name of ['json', 'pointer', 'regex', 'schema']) require('pagechain/' + name);
    require('pagechain/schema').compileSchema({ pattern: '^a+$' }).isValid('a');
    Object.keys(require.cache).join()`;
  const loaded = new Shell().run(root, 'node', '-p', load);
  assert.match(loaded, /chunks\/schema/);
  assert.doesNotMatch(loaded, /sqlite|chunks\/engine/);
});

test('better-sqlite3 13 is not loaded by a version of Node that it would crash', () => {
  const job = join(new Shell([nodeOf('26')]).install('--ignore-scripts', tarball), 'job.mjs');
  for (const version of [OLDEST_NODE, '22.13']) {
    assert.match(failureOfJob(new Shell([nodeOf(version)]), job), /crashes Node.*npm install better-sqlite3@12/);
  }
  const shell = new Shell();
  shell.run(join(job, '..'), 'sh', '-c', adviceIn(failureOfJob(shell, job)));
  assert.equal(runJob(shell, ['node'], job), 'better-sqlite3');
});
