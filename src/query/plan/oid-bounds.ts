import { isOid } from '../../engine/documents.js';
import { type AnyNumber, placeOf } from '../../extended/numbers.js';
import { compareValues, Rank, rankOf } from '../../values/order.js';
import { intersection, type Range, union } from '../../values/ranges.js';
import type { Condition, Test } from '../filter/condition.js';

export type OidRange = Range<number>;

/** Above every oid. */
export const OID_CEILING = Number.MAX_SAFE_INTEGER;

export const ALL_OIDS: readonly OidRange[] = [{ low: 1, high: OID_CEILING, isPoint: false }];

/** Ranges that hold the oid of every match, or `undefined` where the condition does not narrow them. */
export function oidRangesOf(condition: Condition): readonly OidRange[] | undefined {
  if (condition.kind === 'clause') return condition.subject === 'oid' ? testRanges(condition.test) : undefined;
  if (condition.kind === 'not') return undefined;
  const known = condition.parts.map(oidRangesOf).filter((ranges) => ranges !== undefined);
  if (condition.kind === 'or') return known.length === condition.parts.length ? union(known.flat()) : undefined;
  return known.length === 0 ? undefined : known.reduce((left, right) => intersection(left, right));
}

/** Whether the condition holds for every oid in its ranges. */
export function isOidBound(condition: Condition): boolean {
  if (condition.kind !== 'clause' || condition.subject !== 'oid') return false;
  return condition.test.kind === 'oneOf' || condition.test.kind === 'compare';
}

function testRanges(test: Test): OidRange[] | undefined {
  if (test.kind === 'oneOf') {
    const oids = test.values
      .filter((value) => rankOf(value) === Rank.Number && compareValues(value, Number(value)) === 0)
      .map(Number)
      .filter(isOid);
    return union(oids.map((oid) => ({ low: oid, high: oid + 1, isPoint: true })));
  }
  if (test.kind !== 'compare') return undefined;
  if (rankOf(test.operand) !== Rank.Number) return [];
  const { operator } = test;
  const { floor, rest } = placeOf(test.operand as AnyNumber);
  const operand = rest === '' ? Number(floor) : Math.floor(Number(floor)) + 0.5;
  const rounded = operator === '$gt' || operator === '$lte' ? Math.floor(operand) + 1 : Math.ceil(operand);
  const edge = Math.max(1, Math.min(rounded, OID_CEILING));
  const [low, high] = operator.startsWith('$g') ? [edge, OID_CEILING] : [1, edge];
  return low < high ? [{ low, high, isPoint: false }] : [];
}
