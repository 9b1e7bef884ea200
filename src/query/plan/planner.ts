import type { Documents } from '../../engine/documents.js';
import { StoredIndex } from '../../indexes/stored-index.js';
import type { Selection } from '../arguments/options.js';
import { type Condition, conjunctsOf } from '../filter/condition.js';
import { type OidRange, oidRangesOf } from './oid-bounds.js';
import { Order, orderOf, type Probe, probeFor } from './probe.js';

/** Where there is a choice, the entries of each way are counted up to here. No statistics are stored. */
const SAMPLE_SIZE = 200;

/** What decides between ways that the count could not tell apart. */
enum Merit {
  Equality = 8,
  OrderWithLimit = 4,
  Range = 2,
  Order = 1,
}

/** Where the candidates of a query come from. */
export interface Plan {
  /** Every match is in one of them. With none, the oid directory is scanned. */
  readonly probes: readonly Probe[];
  /** What to scan of the directory, where that is not all. */
  readonly oids: readonly OidRange[] | undefined;
  /** What the only probe gives of the sort. */
  readonly order: Order;
}

interface Way extends Plan {
  readonly merit: number;
}

export function planFor(documents: Documents, condition: Condition, selection: Selection): Plan {
  const oids = oidRangesOf(condition);
  const scan: Plan = { probes: [], oids, order: Order.None };
  if (oids !== undefined && oids.reduce((count, { low, high }) => count + high - low, 0) <= SAMPLE_SIZE) return scan;
  const indexes = documents.entry?.indexes.map((entry) => StoredIndex.of(documents.session.volume, entry)) ?? [];
  const way = bestWay(indexes, condition, selection);
  return way === undefined || (oids !== undefined && way.probes[0].boundCount === 0) ? scan : way;
}

function bestWay(indexes: readonly StoredIndex[], condition: Condition, selection?: Selection): Way | undefined {
  if (indexes.length === 0) return undefined;
  const ways: Way[] = [];
  for (const index of indexes) {
    const probe = probeFor(index, condition);
    const order = orderOf(probe, selection?.sort ?? []);
    const orderMerit = selection?.limit === Number.POSITIVE_INFINITY ? Merit.Order : Merit.OrderWithLimit;
    const merit =
      probe.equalityCount * Merit.Equality +
      (probe.boundCount - probe.equalityCount) * Merit.Range +
      (order / Order.Whole) * orderMerit;
    if (merit > 0) ways.push({ probes: [probe], oids: undefined, order, merit });
  }
  for (const conjunct of conjunctsOf(condition)) {
    const probes = conjunct.kind === 'or' ? probesForEach(indexes, conjunct.parts) : undefined;
    if (probes !== undefined) ways.push({ probes, oids: undefined, order: Order.None, merit: Merit.Range });
  }
  return ways.length > 1 ? smallest(ways) : ways[0];
}

function probesForEach(indexes: readonly StoredIndex[], branches: readonly Condition[]): Probe[] | undefined {
  const probes: Probe[] = [];
  for (const branch of branches) {
    const way = bestWay(indexes, branch);
    if (way === undefined) return undefined;
    for (const probe of way.probes) probes.push({ ...probe, isExact: false });
  }
  return probes;
}

function smallest(ways: Way[]): Way {
  ways.sort((left, right) => right.merit - left.merit);
  let best = ways[0];
  let fewest = SAMPLE_SIZE;
  for (const way of ways) {
    let count = 0;
    const isSmaller = way.probes.every(({ index, ranges }) =>
      ranges.every((range) => index.scan(range, false, () => ++count < fewest)),
    );
    if (isSmaller) [best, fewest] = [way, count];
    if (fewest <= 1) break;
  }
  return best;
}
