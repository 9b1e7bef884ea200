import type { Documents } from '../engine/documents.js';
import type { EditPath } from '../engine/write-hook.js';
import { type Step, startsWith } from './changes/steps.js';
import type { ChangeDecoder } from './log/decoder.js';
import type { ChangeLog } from './log/log.js';
import { PastDocument } from './past-document.js';
import { misfit } from './read.js';

/** Where a step acts. A move has two places. */
interface Place {
  readonly path: EditPath;
  /** 1 if a value was added there, -1 if one was removed, and 0 if one was replaced. */
  readonly growth: -1 | 0 | 1;
}

/** Beyond this many places in one change, their common ancestor stands for them, since each is held against each. */
const MAX_PLACES = 256;

/**
 * The path at which a change can no longer be undone, or `undefined` if it can. `later` has its document's later changes.
 *
 * A later step disturbs a place if it acts on it, inside it or around it, or shifts it in an array. A disturbed place
 * is no conflict if it is again as the change left it, so changes can be undone one after another, newest first.
 */
export function conflictOf(
  documents: Documents,
  log: ChangeLog,
  { oid, type }: ChangeDecoder,
  steps: readonly Step[],
  later: readonly number[],
): EditPath | undefined {
  const root = documents.open(oid);
  if ((root === undefined) !== (type === 'delete')) return [];
  if (root === undefined) return undefined;
  const places = finalPlacesOf(steps);
  const disturbed = new Map<string, EditPath>();
  for (const each of later) {
    for (const other of log.open(each).stepsWithinHeap().flatMap(placesOf)) {
      for (const place of places) {
        const path = disturbedPart(place, other);
        if (path !== undefined) disturbed.set(JSON.stringify(path), path);
      }
    }
  }
  if (disturbed.size === 0) return undefined;
  const past = new PastDocument(root, documents.session.builder);
  for (const each of later.toReversed()) {
    const change = log.open(each);
    if (!past.undo(change.stepsWithinHeap())) throw misfit(log, change);
  }
  return [...disturbed.values()].find((path) => !past.isAsNow(path));
}

function placesOf({ path, from, oldValue, newValue }: Step): Place[] {
  if (from !== undefined) {
    return [
      { path: from, growth: -1 },
      { path, growth: 1 },
    ];
  }
  return [{ path, growth: oldValue === undefined ? 1 : newValue === undefined ? -1 : 0 }];
}

/** The places of a change, at the array positions that they have once all of its steps are made. */
function finalPlacesOf(steps: readonly Step[]): Place[] {
  const all = steps.flatMap(placesOf);
  if (all.length > MAX_PLACES) return [{ path: commonAncestorOf(all), growth: 0 }];
  let places: Place[] = [];
  for (const next of all) {
    // What lay inside a value that is now removed or replaced is covered by the place of that step.
    if (next.growth !== 1) places = places.filter((place) => !liesIn(place, next.path));
    places = places.map((place) => {
      if (!shifts(next, place)) return place;
      const depth = next.path.length - 1;
      const position = place.path[depth] as number;
      const shifted = next.growth < 0 && position === next.path[depth] ? position : position + next.growth;
      return { ...place, path: place.path.with(depth, shifted) };
    });
    places.push(next);
  }
  return places;
}

function commonAncestorOf(places: readonly Place[]): EditPath {
  let common = places[0].path;
  for (const { path, growth } of places) {
    const touched = growth !== 0 && typeof path.at(-1) === 'number' ? path.slice(0, -1) : path;
    while (!startsWith(touched, common)) common = common.slice(0, -1);
  }
  return common;
}

/** The part of the document that must be as the change left it, if `other` disturbs `place`. */
function disturbedPart(place: Place, other: Place): EditPath | undefined {
  if (shifts(other, place)) return other.path.slice(0, -1);
  if (!isGap(place) && startsWith(other.path, place.path)) return place.path;
  if (!liesIn(place, other.path)) return undefined;
  // An array that was written anew may have other elements at the same positions.
  const arrayEnd = place.path.findIndex((key, at) => at >= other.path.length && typeof key === 'number');
  return arrayEnd < 0 ? place.path : place.path.slice(0, arrayEnd);
}

/** Whether `other` adds or removes an array element at or before the position through which `place` leads. */
function shifts(other: Place, { path }: Place): boolean {
  const depth = other.path.length - 1;
  const [position, own] = [other.path[depth], path[depth]];
  if (other.growth === 0 || typeof position !== 'number' || typeof own !== 'number') return false;
  return position <= own && startsWith(path, other.path.slice(0, depth));
}

/** The place of a removed element is between two elements, so it is not the element that has its position now. */
function isGap({ path, growth }: Place): boolean {
  return growth < 0 && typeof path.at(-1) === 'number';
}

function liesIn(place: Place, path: EditPath): boolean {
  return startsWith(place.path, path) && !(isGap(place) && path.length === place.path.length);
}
