// Imports a file into a fresh database, and shows a document and its chain: npm start [-- file.json [import options]]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { shortened } from '../../src/admin/inspect/wording.js';

const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));
const SAMPLE = fileURLToPath(new URL('people.json', import.meta.url));
const MAX_SHOWN_LENGTH = 5000;
const MAX_SHOWN_RECORDS = '40';

// npm runs a script in the package's root, and notes where it was called.
const cwd = process.env.INIT_CWD ?? process.cwd();
const folder = mkdtempSync(join(tmpdir(), 'pagechain-demo-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
// Ctrl-C reaches the running command too, and its end is ours.
process.on('SIGINT', () => undefined);

/** Runs the command in a process of its own, so each step opens the file anew. Returns what it printed. */
function step(explanation: string, command: string, ...args: string[]): string {
  const quoted = args.map((arg) => (/^[\w./-]+$/.test(arg) ? arg : `'${arg}'`));
  console.log(`\n# ${explanation}\n$ ${['pagechain', command, 'demo.pagechain', ...quoted].join(' ')}`);
  const { status, stdout } = spawnSync(process.execPath, [CLI, command, join(folder, 'demo.pagechain'), ...args], {
    cwd,
    encoding: 'utf8',
    maxBuffer: Number.POSITIVE_INFINITY,
    stdio: ['inherit', 'pipe', 'inherit'],
  });
  if (stdout !== '') console.log(shortened(stdout.trimEnd(), MAX_SHOWN_LENGTH));
  if (status !== 0) process.exit(status ?? 1);
  return stdout;
}

const ownArgs = process.argv.slice(2);
const imported = step(
  'Import into a fresh file',
  'import',
  ...(ownArgs.length > 0 ? ownArgs : [relative(cwd, SAMPLE)]),
);
if ((JSON.parse(imported) as { count: number }).count > 0) {
  step('Reopen it, and rebuild a document from its oid', 'get', '1');
  step('Its chain: typed records, each with the distance to the next', 'inspect', '1', '--limit', MAX_SHOWN_RECORDS);
}
if (ownArgs.length === 0) {
  step('Change one field where it lies', 'set', '1', '/home/city', '"Bergen"');
  step('Filter on the chains', 'find', '{"age":{"$gte":18}}', '--fields', 'name,home.city');
  console.log('\nTry it on a file of your own: npm start -- file.json');
}
console.log(`\nThe demo's database is removed again. For all commands: node ${relative(cwd, CLI)} --help`);
