import type { EditPath } from '../../engine/write-hook.js';
import { isIdenticalButForOrder } from '../../json/value/equal.js';
import type { Members } from '../../json/value/members.js';
import { kindOf } from '../../pointer/value-tree.js';
import { fingerprintOf } from './fingerprint.js';
import { type Step, valueAt } from './steps.js';

/** Arrays that differ by more insertions and removals than this are compared position by position. */
const MAX_EDIT_DISTANCE = 1024;
/** Bounds the time of one alignment, which repeated elements would make quadratic. */
const COMPARISONS_PER_ELEMENT = 64;

/** A position in the old array and one in the new array. */
type Pair = readonly [number, number];

/** The steps that turn one value into another. The order of fields counts, except at the root, where no filter sees it. */
export function diff(oldValue: unknown, newValue: unknown, path: EditPath): Step[] {
  const steps: Step[] = [];
  diffValues(oldValue, newValue, [...path], steps);
  return steps;
}

function diffValues(oldValue: unknown, newValue: unknown, path: (string | number)[], steps: Step[]): void {
  const kind = kindOf(oldValue);
  if (kind === 'scalar' || kind !== kindOf(newValue)) {
    if (!isIdenticalButForOrder(oldValue, newValue)) steps.push({ path: [...path], oldValue, newValue });
    return;
  }
  const diffChild = (key: string | number, oldChild: unknown, newChild: unknown): void => {
    path.push(key);
    diffValues(oldChild, newChild, path, steps);
    path.pop();
  };
  if (kind === 'object' && path.length > 0 && isReordered(oldValue as Members, newValue as Members)) {
    // JSON Patch cannot say this in any shorter way.
    steps.push({ path: [...path], oldValue, newValue });
    return;
  }
  if (kind === 'object') {
    for (const name of new Set([...Object.keys(oldValue as Members), ...Object.keys(newValue as Members)])) {
      diffChild(name, valueAt(oldValue, [name]), valueAt(newValue, [name]));
    }
    return;
  }
  const [before, after] = [oldValue as unknown[], newValue as unknown[]];
  let [from, to] = [0, 0];
  // The elements before `to` are final at each step, so `to` is also the position in the array that is being patched.
  for (const [oldAnchor, newAnchor] of [...align(before, after), [before.length, after.length]]) {
    for (; from < oldAnchor && to < newAnchor; from++, to++) diffChild(to, before[from], after[to]);
    for (let last = oldAnchor - 1; last >= from; last--) diffChild(to + last - from, before[last], undefined);
    for (; to < newAnchor; to++) diffChild(to, undefined, after[to]);
    // Aligned elements have equal fingerprints, which does not prove them equal.
    if (oldAnchor < before.length) diffChild(to++, before[oldAnchor], after[newAnchor]);
    from = oldAnchor + 1;
  }
}

/** Whether the fields that both objects have stand in another order. */
function isReordered(before: Members, after: Members): boolean {
  const names = Object.keys(after).filter((name) => Object.hasOwn(before, name));
  return Object.keys(before)
    .filter((name) => Object.hasOwn(after, name))
    .some((name, at) => name !== names[at]);
}

/** Pairs of elements that appear to be unchanged, in order. */
function* align(before: readonly unknown[], after: readonly unknown[]): Generator<Pair> {
  let start = 0;
  let [oldEnd, newEnd] = [before.length, after.length];
  while (start < oldEnd && start < newEnd && isIdenticalButForOrder(before[start], after[start])) start++;
  for (; start < oldEnd && start < newEnd && isIdenticalButForOrder(before[oldEnd - 1], after[newEnd - 1]); newEnd--)
    oldEnd--;
  for (let at = 0; at < start; at++) yield [at, at];
  const fingerprints = (array: readonly unknown[], end: number): number[] => array.slice(start, end).map(fingerprintOf);
  for (const [from, to] of commonSubsequence(fingerprints(before, oldEnd), fingerprints(after, newEnd))) {
    yield [start + from, start + to];
  }
  while (oldEnd < before.length) yield [oldEnd++, newEnd++];
}

/** A longest common subsequence by Myers' greedy algorithm, or none if that would take too long. */
function commonSubsequence(before: readonly number[], after: readonly number[]): Pair[] {
  let budget = (before.length + after.length) * COMPARISONS_PER_ELEMENT + MAX_EDIT_DISTANCE ** 2;
  // `rounds[d][i]` is the furthest old position after d edits, of which i were removals.
  const rounds: Int32Array[] = [];
  const followsInsertion = (distance: number, removals: number): boolean =>
    removals === 0 || (removals < distance && rounds[distance - 1][removals - 1] < rounds[distance - 1][removals]);
  const startOf = (distance: number, removals: number): number => {
    if (distance === 0) return 0;
    const previous = rounds[distance - 1];
    return followsInsertion(distance, removals) ? previous[removals] : previous[removals - 1] + 1;
  };
  const traceBack = (lastRemovals: number): Pair[] => {
    const pairs: Pair[] = [];
    for (let distance = rounds.length - 1, removals = lastRemovals; distance >= 0; distance--) {
      const start = startOf(distance, removals);
      for (let at = rounds[distance][removals] - 1; at >= start; at--) pairs.push([at, at + distance - 2 * removals]);
      if (!followsInsertion(distance, removals)) removals--;
    }
    return pairs.reverse();
  };
  if (before.length === 0 || after.length === 0) return [];
  for (let distance = 0; distance <= MAX_EDIT_DISTANCE && budget > 0; distance++) {
    const round = new Int32Array(distance + 1);
    rounds.push(round);
    for (let removals = 0; removals <= distance; removals++) {
      const shift = distance - 2 * removals;
      let at = startOf(distance, removals);
      for (; at < before.length && before[at] === after[at + shift]; at++) budget--;
      round[removals] = at;
      if (at >= before.length && at + shift >= after.length) return traceBack(removals);
    }
  }
  return [];
}
