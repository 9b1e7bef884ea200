import type { Metrics } from '../../engine/activity.js';
import type { Session } from '../../engine/session.js';

export function metricsOf(session: Session): Metrics {
  session.checkOpen();
  const { activity, volume } = session;
  const { pageReads, cacheMisses, commits, lockWaitMs } = activity.pages;
  const indexUses = [...activity.indexUses].flatMap(([collection, byName]) =>
    Array.from(byName, ([index, { uses }]) => ({ collection, index, uses })),
  );
  const logSize = volume.pager.store.diskUsage?.().log ?? 0;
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
