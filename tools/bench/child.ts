import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { MEGABYTE } from './files.js';
import { settings } from './settings.js';

export function scriptPath(name: string): string {
  return join(settings().scripts, `${name}.js`);
}

/** Runs Node.js, and returns what it wrote to descriptor 3. A failure throws. */
async function runNode(args: string[], stdout: 'inherit' | 'ignore'): Promise<string> {
  const child = spawn(process.execPath, args, { stdio: ['ignore', stdout, 'inherit', 'pipe'] });
  const stop = (): boolean => child.kill();
  process.once('exit', stop);
  const [answer, [status, signal]] = await Promise.all([text(child.stdio[3] as Readable), once(child, 'close')]);
  process.off('exit', stop);
  if (status !== 0) throw new Error(`A child process ended with ${signal ?? `exit code ${status}`}`);
  return answer;
}

/** Calls the function that a file of `scripts/` passes to `serve`, in a new process. */
export async function callScript<Script extends (input: never) => unknown>(
  name: string,
  input: Parameters<Script>[0],
): Promise<Awaited<ReturnType<Script>>> {
  return JSON.parse(await runNode(['--expose-gc', scriptPath(name), JSON.stringify(input)], 'inherit'));
}

export async function serve<Input>(script: (input: Input) => unknown): Promise<void> {
  reply(await script(JSON.parse(process.argv[2])));
  // Some peers leave timers running.
  process.exit();
}

export function reply(value: unknown): void {
  writeFileSync(3, JSON.stringify(value));
}

/** The most resident memory that this process has had. */
export function peakMegabytes(): number {
  // On Linux, `maxRSS` starts from the size of the parent process.
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  const kibibytes = Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
  return (kibibytes * 1024) / MEGABYTE;
}

/** Runs a program that knows nothing of the benchmark, and returns its peak resident megabytes. */
export async function peakOf(args: string[]): Promise<number> {
  return JSON.parse(await runNode(['--import', pathToFileURL(scriptPath('peak')).href, ...args], 'ignore'));
}
