import { realpathSync, statSync } from 'node:fs';
import type { Metrics } from '../../engine/activity.js';
import type { Session } from '../../engine/session.js';

export function metricsOf(session: Session): Metrics {
  session.checkOpen();
  const { activity, settings } = session;
  const { pageReads, cacheMisses, commits, lockWaitMs } = activity.pages;
  const indexUses = [...activity.indexUses].flatMap(([collection, byName]) =>
    Array.from(byName, ([index, { uses }]) => ({ collection, index, uses })),
  );
  const logSize = settings.file === undefined ? 0 : logSizeOf(settings.file);
  return {
    calls: activity.calls,
    commits,
    cacheHits: pageReads - cacheMisses,
    cacheMisses,
    lockWaitMs,
    logSize,
    indexUses,
  };
}

function logSizeOf(file: string): number {
  try {
    return statSync(`${realpathSync(file)}-wal`).size;
  } catch {
    // A file that nobody writes has no log.
    return 0;
  }
}
