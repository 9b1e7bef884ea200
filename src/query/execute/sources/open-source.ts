import type { Directory } from '../../../../storage/directory/directory.js';
import { OID_ORDER } from '../../plan/ordering.js';
import type { IndexScan, Ordering, Plan, Query } from '../../plan/plan.js';
import { collectedSource, sortedKeysSource } from './collected.js';
import { DirectorySource } from './directory-source.js';
import { sortKeyMaker } from './entries.js';
import { IndexSource } from './index-source.js';
import { MergedSource } from './merged-source.js';
import { NearestSource } from './nearest-source.js';
import type { Examined, Source } from './source.js';

/** Starts a plan's access. One that collects its candidates does all of its reading here. */
export function openSource(plan: Plan, query: Query, examined: Examined): Source {
  const { access } = plan;
  const directory = query.documents.stored as Directory;
  const ordering = query.ordering ?? OID_ORDER;
  const isDescending = ordering.oidDirection < 0 && ordering.keys.length === 0;
  switch (access.kind) {
    case 'directory':
      return new DirectorySource(directory, access.oids, isDescending);
    case 'collected':
      return collectedSource(access.probes, directory.nextOid, isDescending, examined);
    case 'sortedKeys':
      return sortedKeysSource(access.probe, query, examined);
    case 'nearest':
      return new NearestSource(access.probe, query, examined);
    case 'ordered':
      return orderedSource(access.scans, plan, ordering, query, examined);
  }
}

function orderedSource(
  scans: readonly IndexScan[],
  { presortedCount, needsSort }: Plan,
  ordering: Ordering,
  { after }: Query,
  examined: Examined,
): Source {
  const isMerged = scans.length !== 1;
  const sources = scans.map((scan) => {
    const makeKey = isMerged ? sortKeyMaker(scan.probe, ordering, presortedCount, !needsSort) : undefined;
    const source = new IndexSource(scan, examined, makeKey);
    if (after !== undefined) source.startAfter(after, ordering, presortedCount);
    return source;
  });
  return isMerged ? new MergedSource(sources) : sources[0];
}
