import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type * as WorkerThreads from 'node:worker_threads';
import { currentFile, isOwnFile, lazyModule } from './load.js';

/**
 * The build defines this. For each thread it holds a function that returns the thread's code, dependencies included.
 * An application's bundle has none of our files beside it, so it carries that text and runs it.
 */
declare const THREAD_SOURCES: Record<string, () => string> | undefined;

const workerThreads = lazyModule<typeof WorkerThreads>(() => require('node:worker_threads'));

/** Starts one of the threads that tools/build/contents.js lists. Run from the source, it uses the build in dist/. */
export function startThread(name: string, options: WorkerThreads.WorkerOptions = {}): WorkerThreads.Worker {
  const location = currentFile();
  const file = location.startsWith('file:') ? fileURLToPath(location) : location;
  // The thread inherits Node's options. With `--input-type=module` it cannot start from a file, and has no `require`.
  const script = `((require, __filename, module, exports) => {${codeOf(name, dirname(file))}\n})(
    (process.getBuiltinModule ?? require)('node:module').createRequire(${JSON.stringify(file)}),
    ${JSON.stringify(file)}, {}, {})`;
  return new (workerThreads().Worker)(script, { ...options, eval: true });
}

function codeOf(name: string, folder: string): string {
  const isBuilt = typeof THREAD_SOURCES === 'object';
  if (isBuilt && !isOwnFile()) return THREAD_SOURCES[name]();
  const chunks = isBuilt ? folder : join(folder, '../../dist/chunks');
  return `require(${JSON.stringify(join(chunks, `${name}-thread.cjs`))})`;
}
