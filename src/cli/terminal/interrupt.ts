import { once } from 'node:events';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { Stopped } from './failure.js';
import { signal, tell } from './output.js';
import { ERASE_LINE, showsProgress } from './progress.js';

// Node hears of a signal only between callbacks, and an import is one long call. So the command runs again in a worker
// while this thread listens. The worker is asked to stop, and undoes its work as after any error. If it does not answer
// in time, the process ends at once, which SQLite survives too.

export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const PATIENCE_MS = 2000;
/** Lower than V8's own limit, which lets short-lived buffers pile up by the hundred megabytes. */
const YOUNG_GENERATION_MIB = 16;

/** Runs `work`, which must call `stopIfInterrupted` often. `outcome` tells the user what an interruption left behind. */
export async function interruptibly(outcome: string, readsInput: boolean, work: () => Promise<void>): Promise<void> {
  if (!isMainThread) return work();
  const request = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(process.argv[1], {
    argv: process.argv.slice(2),
    workerData: request,
    stdin: readsInput,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MIB },
  });
  if (worker.stdin !== null) process.stdin.pipe(worker.stdin);
  const closeInput = (): void => {
    if (worker.stdin === null) return;
    process.stdin.unpipe().destroy();
    worker.stdin.end();
  };

  let received: NodeJS.Signals | undefined;
  const dieOf = (name: NodeJS.Signals, ...lastWords: string[]): void => {
    if (showsProgress()) signal(ERASE_LINE);
    tell(...lastWords);
    for (const each of SIGNALS) process.off(each, onSignal);
    // A shell ends its loop or script only if the command died of the signal.
    process.kill(process.pid, name);
  };
  const onSignal = (name: NodeJS.Signals): void => {
    if (received !== undefined) return;
    received = name;
    Atomics.store(request, 0, 1);
    closeInput();
    setTimeout(dieOf, PATIENCE_MS, name, 'pagechain: Interrupted').unref();
  };
  for (const name of SIGNALS) process.on(name, onSignal);

  const [exitCode] = (await once(worker, 'exit').finally(closeInput)) as [number];
  if (received !== undefined && exitCode !== 0) dieOf(received, `pagechain: Interrupted. ${outcome}`);
  throw new Stopped(exitCode);
}

export function stopIfInterrupted(): void {
  if (workerData instanceof Int32Array && Atomics.load(workerData, 0) !== 0) throw new Stopped();
}

/** An interruption ends standard input early, which must not pass for its end. */
export async function* interruptibleInput(): AsyncGenerator<Uint8Array> {
  yield* process.stdin;
  stopIfInterrupted();
}
