import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type * as WorkerThreads from 'node:worker_threads';
import { brotliDecompressSync } from 'node:zlib';
import { currentFile, isOwnFile, lazyModule } from './load.js';

/**
 * The build defines this. For each thread it holds a function that returns the thread's compressed code, with its dependencies.
 * An application's bundle has none of our files beside it, so it carries that text and runs it.
 */
declare const THREAD_SOURCES: Record<string, () => string> | undefined;

const WORDS = /(?:[^\s"]|"(?:[^"\\]|\\.)*")+/g;
const PRELOAD_FLAG = /^(-r|--require|--import)$/;
const PRELOAD = /^--(require|import)=/;
/** What the thread needs to find its files, as Yarn's resolver does, and what limits its rights or sets whom it trusts. */
const KEPT_OPTION =
  /^--(require=.*\.pnp\.c?js$|preserve-symlinks|(experimental-)?permission$|allow-|disallow-|no-addons|no-warnings|use-system-ca)/;

const workerThreads = lazyModule<typeof WorkerThreads>(() => require('node:worker_threads'));

/**
 * Starts one of the threads that tools/build/contents.js lists. Run from the source, it uses the build in dist/.
 * A thread that most applications never start brings its own `source`, which keeps that out of their bundles.
 */
export function startThread(
  name: string,
  options: WorkerThreads.WorkerOptions = {},
  source?: () => string,
): WorkerThreads.Worker {
  const location = currentFile();
  const file = location.startsWith('file:') ? fileURLToPath(location) : location;
  // The thread inherits Node's options. With `--input-type=module` it cannot start from a file, and has no `require`.
  const script = `((require, __filename, module, exports) => {${codeOf(name, dirname(file), source)}\n})(
    (process.getBuiltinModule ?? require)('node:module').createRequire(${JSON.stringify(file)}),
    ${JSON.stringify(file)}, {}, {})`;
  return new (workerThreads().Worker)(script, { ...options, ...withoutPreloads(), eval: true });
}

/**
 * A thread would run the application's preloads again, and one that opens a database would start threads without end.
 * Most of Node's options cannot be passed on by name, so they are replaced only where there is a preload.
 */
function withoutPreloads(): WorkerThreads.WorkerOptions {
  const fromEnvironment = process.env.NODE_OPTIONS?.match(WORDS)?.map(unquoted) ?? [];
  const given = [...fromEnvironment, ...process.execArgv];
  const options = given.map((word, at) => (PRELOAD_FLAG.test(word) ? `--require=${given[at + 1]}` : word));
  if (!options.some((option) => PRELOAD.test(option) && !KEPT_OPTION.test(option))) return {};
  const { NODE_OPTIONS: _, ...env } = process.env;
  return { env, execArgv: options.filter((option) => KEPT_OPTION.test(option)) };
}

function unquoted(word: string): string {
  return word.replace(/"((?:[^"\\]|\\.)*)"/g, (_, text: string) => text.replace(/\\(.)/g, '$1'));
}

function codeOf(name: string, folder: string, source: (() => string) | undefined): string {
  const isBuilt = typeof THREAD_SOURCES === 'object';
  const file = join(isBuilt ? folder : join(folder, '../../../dist/chunks'), `${name}-thread.cjs`);
  // A tool that copies only the files that it sees required, as Next.js does, leaves the thread's own file behind.
  if (!isBuilt || (isOwnFile() && existsSync(file))) return `require(${JSON.stringify(file)})`;
  return brotliDecompressSync(Buffer.from((source ?? THREAD_SOURCES[name])(), 'base64')).toString();
}
