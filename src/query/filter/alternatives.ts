// A long `$or` usually lists keys, as in `[{ a: 1, b: 2 }, { a: 3, b: 4 }, …]`. Sorting its branches by the value that
// they ask for at one path leaves only a few of them to test on each document.
import type { Collation } from '../../values/order.js';
import type { QueryPath } from '../../values/path.js';
import { EqualityKeys } from '../expression/core/equality.js';
import { type Condition, conjunctsOf } from './condition.js';

const MIN_BRANCHES = 16;

export interface Alternatives {
  readonly path: QueryPath;
  readonly keys: EqualityKeys;
  /** By the key of a value, the branches that match only a document with that value at the path. */
  readonly byKey: Map<unknown, Condition[]>;
  readonly others: readonly Condition[];
}

/** Returns `undefined` unless one path tells most of the branches apart. */
export function alternativesOf(branches: readonly Condition[], collation: Collation): Alternatives | undefined {
  // The keys of a language's collation would remember every string that is tested.
  if (branches.length < MIN_BRANCHES || collation.kind === 'locale') return undefined;
  const keys = new EqualityKeys(collation);
  const byPath = new Map<string, Pick<Alternatives, 'path' | 'byKey'>>();
  for (const branch of branches) {
    for (const conjunct of conjunctsOf(branch)) {
      if (conjunct.kind !== 'clause' || typeof conjunct.subject === 'string' || conjunct.test.kind !== 'oneOf')
        continue;
      const [value, ...more] = conjunct.test.values;
      // Null also matches a missing field, and an array is matched whole.
      if (more.length > 0 || value === undefined || value === null || Array.isArray(value)) continue;
      const known = byPath.get(conjunct.subject.id) ?? { path: conjunct.subject, byKey: new Map() };
      const key = keys.of(value);
      byPath.set(conjunct.subject.id, known);
      known.byKey.get(key)?.push(branch) ?? known.byKey.set(key, [branch]);
    }
  }
  const [best] = [...byPath.values()].sort((left, right) => right.byKey.size - left.byKey.size);
  if (best === undefined || best.byKey.size < 2) return undefined;
  const lists = [...best.byKey.values()];
  const sorted = new Set(lists.flat());
  // Each list is sorted again in turn, so it must be much shorter than the whole.
  const longest = lists.reduce((length, list) => Math.max(length, list.length), branches.length - sorted.size);
  if (longest > branches.length * 0.75 || sorted.size < lists.flat().length) return undefined;
  return { ...best, keys, others: branches.filter((branch) => !sorted.has(branch)) };
}
