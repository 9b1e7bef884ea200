import { PagechainError } from '../../storage/errors.js';
import { now, sleep } from '../../storage/platform/node/timers.js';
import loadAdmin from '../admin/lazy.js';
import { checkMigrations, type Migration, nextStep } from '../admin/migration-plan.js';
import type { Session } from '../engine/session.js';
import { synchronous } from './synchronous.js';

const RETRY_PAUSE = 20;

export function migrate<Handle>(
  session: Session,
  db: Handle,
  steps: readonly Migration<Handle>[],
  options: unknown,
): string[] {
  const { names, onProgress, busyTimeout } = checkMigrations(steps, options);
  const ups = steps.map((step) => synchronous(step.up.bind(step), 'A step of migrate'));
  const { migrationsOf, beginStep, endStep } = loadAdmin();
  const ran: string[] = [];
  // A database that is up to date needs no lock.
  for (let since = now(); nextStep(names, migrationsOf(session)) >= 0; ) {
    let hasLock = session.isBusy;
    try {
      session.transaction(() => {
        hasLock = true;
        const at = beginStep(session, names, (written) => onProgress?.({ name: names[at], written }));
        if (at < 0) return;
        onProgress?.({ name: names[at], written: 0 });
        ups[at](db);
        endStep(session);
        ran.push(names[at]);
      });
      since = now();
    } catch (error) {
      if (hasLock || !(error instanceof PagechainError) || error.code !== 'BUSY' || now() - since >= busyTimeout)
        throw error;
      sleep(RETRY_PAUSE);
    }
  }
  return ran;
}
