import { isMembers } from '../../json/value/members.js';
import { OPTIONS } from '../arguments/options.js';
import type { Finder } from '../execute/finder.js';
import { namedOperands } from '../expression/core/call.js';
import { bestFirst, type Scored } from '../scored.js';
import { rankNearest, targetOf } from './nearest.js';

const NEAR = OPTIONS.under('near');
/** The usual constant of reciprocal rank fusion. It keeps one first place from outweighing two good ones. */
const RANK_OFFSET = 60;
/** Both rankings go this deep for the first results, so that a document that is fairly good in each can rise. */
const FIRST_DEPTH = 100;
const DEPTH_FACTOR = 4;

/** Returns the best `count` of the finder's matches. `rankText` gives the best of them by the text, in order. */
export type Fusion = (
  finder: Finder,
  count: number,
  rankText: (count: number) => readonly Scored[],
  withoutExcluded: (ranking: readonly Scored[]) => readonly Scored[],
) => Scored[];

/** Checks the option `near` of `search`. Call it before the read begins, since getters may do anything. */
export function fusionWith(near: unknown): Fusion {
  if (!isMembers(near)) throw NEAR.typeError("The option near must be an object such as { path: 'embedding', vector }");
  const { path, vector } = namedOperands(near, NEAR, ['path', 'vector']);
  const target = targetOf(path, NEAR.under('path'), vector, NEAR.under('vector'));
  return (finder, count, rankText, withoutExcluded) => {
    const results = new Map<number, Scored>();
    let lowest = Number.POSITIVE_INFINITY;
    // Deeper rankings would reorder the first results. So each depth only adds to them, and pages never overlap.
    for (let depth = FIRST_DEPTH, hasMore = true; hasMore && results.size < count; depth *= DEPTH_FACTOR) {
      const [byText, byVector] = [rankText(depth), rankNearest(finder, target, depth, false)];
      hasMore = Math.max(byText.length, byVector.length) === depth;
      for (const { oid, score } of fused([byText, withoutExcluded(byVector)])) {
        if (hasMore && results.size === depth) break;
        if (results.has(oid)) continue;
        lowest = Math.min(lowest, score);
        results.set(oid, { oid, score: lowest });
      }
    }
    return [...results.values()].slice(0, count);
  };
}

function fused(rankings: readonly (readonly Scored[])[]): Scored[] {
  const scores = new Map<number, number>();
  for (const ranking of rankings) {
    for (const [at, { oid }] of ranking.entries()) scores.set(oid, (scores.get(oid) ?? 0) + 1 / (RANK_OFFSET + at + 1));
  }
  return Array.from(scores, ([oid, score]) => ({ oid, score })).sort(bestFirst);
}
