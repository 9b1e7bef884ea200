// Each step runs on the caller's thread, in an async transaction that the worker has made a step.
import { PagechainError } from '../../../storage/errors.js';
import { sharedMemory } from '../../../storage/platform/index.js';
import { clearInterval, now, setInterval, setTimeout } from '../../../storage/platform/timers.js';
import { checkMigrations, type Migration, nextStep } from '../../admin/migration-plan.js';
import type { CallContext } from './context.js';
import type { CallSite } from './errors.js';
import { Command } from './protocol.js';

const RETRY_PAUSE = 20;
const REPORT_INTERVAL = 200;

export interface Migrator<Handle> {
  migrations(): Promise<{ name: string }[]>;
  /** Has no timeout. */
  transaction(work: (tx: Handle, context: CallContext) => Promise<void>): Promise<unknown>;
}

export async function migrate<Handle>(
  migrator: Migrator<Handle>,
  steps: readonly Migration<Handle>[],
  options: unknown,
  site: CallSite,
): Promise<string[]> {
  const { names, onProgress, busyTimeout } = checkMigrations(steps, options);
  const ran: string[] = [];
  const runStep = async (tx: Handle, context: CallContext): Promise<string | undefined> => {
    // One long call keeps the worker from answering, so it counts in shared memory.
    const counter = new Float64Array(sharedMemory(Float64Array.BYTES_PER_ELEMENT));
    const at = (await context.command(Command.BeginStep, [names, counter], site)) as number;
    if (at < 0) return undefined;
    let written = 0;
    let failure: unknown;
    onProgress?.({ name: names[at], written });
    const report = (): void => {
      if (counter[0] === written) return;
      [written] = counter;
      try {
        onProgress?.({ name: names[at], written });
      } catch (error) {
        failure ??= error;
      }
    };
    const timer = setInterval(report, REPORT_INTERVAL);
    try {
      await steps[at].up(tx);
      await context.command(Command.EndStep, [], site);
    } finally {
      clearInterval(timer);
    }
    report();
    if (failure !== undefined) throw failure;
    return names[at];
  };
  for (let since = now(); nextStep(names, await migrator.migrations()) >= 0; ) {
    let hasLock = false;
    try {
      let name: string | undefined;
      await migrator.transaction(async (tx, context) => {
        hasLock = true;
        name = await runStep(tx, context);
      });
      if (name !== undefined) ran.push(name);
      since = now();
    } catch (error) {
      if (hasLock || !(error instanceof PagechainError) || error.code !== 'BUSY' || now() - since >= busyTimeout)
        throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_PAUSE));
    }
  }
  return ran;
}
