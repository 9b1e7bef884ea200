// A long `$or` usually lists keys, as in `[{ a: 1, b: 2 }, { a: 3, b: 4 }, …]`. Sorting its branches by the value that
// they ask for at one path leaves only a few of them to test on each document. A long `$all` is looked up in a like way.

import { EqualityKeys } from '../../values/equality-keys.js';
import type { Collation } from '../../values/order.js';
import type { QueryPath } from '../../values/path.js';
import { anyOf, type Condition, conjunctsOf } from './condition.js';

const MIN_BRANCHES = 16;

interface Alternatives {
  readonly path: QueryPath;
  /** By the key of a value, the branches that match only a document with that value at the path. */
  readonly byKey: Map<unknown, Condition[]>;
  readonly others: readonly Condition[];
}

/** How one kind of input, such as a stored document, is tested. */
export interface Tester<Input extends unknown[]> {
  compile(condition: Condition): (...input: Input) => boolean;
  /** Reads the values at a path. An array counts as its elements. */
  valuesAt(path: QueryPath): (...input: Input) => unknown[];
}

/** Returns a test that does not try each part in turn, where the parts allow one. */
export function longJunctionTest<Input extends unknown[]>(
  { kind, parts }: Extract<Condition, { kind: 'and' | 'or' }>,
  collation: Collation,
  tester: Tester<Input>,
): ((...input: Input) => boolean) | undefined {
  // The keys of a language's collation would remember every string that is tested.
  if (parts.length < MIN_BRANCHES || collation.kind === 'locale') return undefined;
  const keys = new EqualityKeys(collation);
  const found = kind === 'or' ? alternativesOf(parts, keys) : requiredValuesOf(parts, keys);
  if (found === undefined) return undefined;
  const valuesAt = tester.valuesAt(found.path);
  const others = tester.compile({ kind, parts: found.others });
  if ('required' in found) {
    return (...input) => {
      const present = new Set(valuesAt(...input).map((value) => keys.of(value)));
      return found.required.every((key) => present.has(key)) && others(...input);
    };
  }
  const byKey = new Map(Array.from(found.byKey, ([key, branches]) => [key, tester.compile(anyOf(branches))]));
  return (...input) => valuesAt(...input).some((value) => byKey.get(keys.of(value))?.(...input)) || others(...input);
}

/** Returns `undefined` unless one path tells most of the branches apart. */
function alternativesOf(branches: readonly Condition[], keys: EqualityKeys): Alternatives | undefined {
  const byPath = new Map<string, Pick<Alternatives, 'path' | 'byKey'>>();
  for (const branch of branches) {
    for (const conjunct of conjunctsOf(branch)) {
      const [path, value] = equalityOf(conjunct) ?? [];
      if (path === undefined) continue;
      const known = byPath.get(path.id) ?? { path, byKey: new Map() };
      const key = keys.of(value);
      byPath.set(path.id, known);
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
  return { ...best, others: branches.filter((branch) => !sorted.has(branch)) };
}

interface RequiredValues {
  readonly path: QueryPath;
  /** The keys of the values that must all be at the path. */
  readonly required: readonly unknown[];
  readonly others: readonly Condition[];
}

/** Returns `undefined` unless many of the conjuncts ask for a value at one path, as those of an `$all` do. */
function requiredValuesOf(conjuncts: readonly Condition[], keys: EqualityKeys): RequiredValues | undefined {
  const [path] = equalityOf(conjuncts[conjuncts.length >> 1]) ?? [];
  const others = conjuncts.filter((conjunct) => equalityOf(conjunct)?.[0].id !== path?.id);
  if (path === undefined || conjuncts.length - others.length < MIN_BRANCHES) return undefined;
  const values = conjuncts.map(equalityOf).flatMap((equality) => (equality?.[0].id === path.id ? [equality[1]] : []));
  return { path, required: values.map((value) => keys.of(value)), others };
}

/** Null is left out because it also matches a missing field, and an array because it is matched whole. */
function equalityOf(condition: Condition): [path: QueryPath, value: unknown] | undefined {
  if (condition.kind !== 'clause' || typeof condition.subject === 'string' || condition.test.kind !== 'oneOf')
    return undefined;
  const { values } = condition.test;
  return values.length === 1 && values[0] !== null && !Array.isArray(values[0])
    ? [condition.subject, values[0]]
    : undefined;
}
