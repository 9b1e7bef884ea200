import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished } from 'vitest';
import type * as Pagechain from '../../src/index.js';

const BUNDLE = fileURLToPath(new URL('../../dist/index.cjs', import.meta.url));

/** Runs elsewhere as its source text, so it can use nothing around it. `codeOf` gives the code of a call's refusal. */
type Job = (
  tools: typeof Pagechain & { codeOf(call: () => unknown): string; require: NodeJS.Require },
  ...args: never[]
) => unknown;

function sourceOf(job: Job, args: unknown[], report: string) {
  return `
    const pagechain = require(${JSON.stringify(BUNDLE)});
    const codeOf = (call) => {
      try { call(); return 'none'; } catch (error) { if (error instanceof pagechain.PagechainError) return error.code; throw error; }
    };
    Promise.resolve((${job})({ ...pagechain, codeOf, require }, ...${JSON.stringify(args)})).then(${report});`;
}

/**
 * What `job` returns in a process of its own, which must end by itself. `limit` is an argument of `ulimit`, and the code
 * `before` runs before the package loads.
 */
export async function inProcess(job: Job, args: unknown[] = [], { flags = [], limit = '', before = '' } = {}) {
  const source = sourceOf(job, args, '(result) => console.log(JSON.stringify(result ?? null))');
  const node = [process.execPath, ...flags, '-e', `{${before}}${source}`];
  const [command, ...rest] = limit === '' ? node : ['sh', '-c', `ulimit ${limit} && exec "$@"`, 'sh', ...node];
  const child = spawn(command, rest);
  onTestFinished(() => void child.kill('SIGKILL'));
  const [output, errors, [status]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, 'close'),
  ]);
  expect(status, errors.join('').slice(-2000)).toBe(0);
  return JSON.parse(Buffer.concat(output).toString());
}

export async function inThread(job: Job, args: unknown[] = []) {
  const report = `(result) => require('node:worker_threads').parentPort.postMessage(result)`;
  const worker = new Worker(sourceOf(job, args, report), { eval: true });
  const [[result]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  return result;
}
