// What the planner is asked, and what it answers. `planner.ts` explains how the parts fit together.

import type { Documents } from '../../engine/documents.js';
import type { WorkSpace } from '../../engine/work-space.js';
import type { KeyRange, StoredIndex } from '../../indexes/rows/stored-index.js';
import type { Collation } from '../../values/order.js';
import type { SortKey } from '../arguments/sort.js';
import type { Condition } from '../filter/condition.js';
import type { OidRange } from './oid-bounds.js';

export type Direction = 1 | -1;

/** A place in a sort. */
export interface Position {
  /** One value for each path of the sort. */
  readonly values: readonly unknown[];
  readonly oid: number;
}

/** An order of documents: by the paths, and then by oid. */
export interface Ordering {
  readonly keys: readonly (SortKey & { readonly subject: Exclude<SortKey['subject'], 'oid'> })[];
  readonly oidDirection: Direction;
}

export interface Query {
  readonly documents: Documents;
  readonly condition: Condition;
  readonly collation: Collation;
  /** `undefined` where the matches are only counted. */
  readonly ordering: Ordering | undefined;
  /** Only matches behind this position are wanted. It is used with an ordering by paths. */
  readonly after: Position | undefined;
  /** Only matches with oids in this range are wanted. `undefined` stands for all. */
  readonly oids: OidRange | undefined;
  readonly skip: number;
  /** `skip` plus the limit. */
  readonly end: number;
  /** Whether the caller may stop before `end`. */
  readonly isLazy: boolean;
  /** The budget of the call, if the query is only a part of it. */
  readonly space: WorkSpace | undefined;
}

/** A test of one column of an entry, for conditions that cannot narrow the ranges. */
export interface KeyFilter {
  readonly column: number;
  readonly ranges: readonly KeyRange[];
}

/** The entries of one index that can belong to matches. */
export interface Probe {
  readonly index: StoredIndex;
  readonly ranges: readonly KeyRange[];
  /** How many leading columns narrow the ranges. */
  readonly boundCount: number;
  /** How many of those are held to given values. */
  readonly equalityCount: number;
  /** How many of those, from the first on, are held to one value. */
  readonly fixedCount: number;
  /** For each range, the keys of the first `equalityCount` columns. */
  readonly points: readonly (readonly string[])[];
  readonly filters: readonly KeyFilter[];
  /** The oids to keep, where the ranges do not already see to that. */
  readonly oids: readonly OidRange[] | undefined;
  /** Whether every entry that passes the filters belongs to a match. */
  readonly isExact: boolean;
  /** For each conjunct of the filter, whether it holds for all of those entries. */
  readonly settled: readonly boolean[];
  /** For each path of the ordering, its column, or -1 where the index cannot order by it. */
  readonly sortColumns: readonly number[];
  /** The number of entries in the ranges, or -1 until `entryCountOf` has been called. */
  entryCount: number;
}

/** A part of a probe that can be read in the query's order. */
export interface IndexScan {
  readonly probe: Probe;
  readonly ranges: readonly KeyRange[];
  /** The keys of the leading columns, which are the same in all of its entries. */
  readonly prefix: readonly string[];
  /** The direction of each further column that is ordered. The oid counts as the last column. */
  readonly directions: readonly Direction[];
}

/** Where a plan's candidates come from. */
export type Access =
  /** The oid directory, in oid order. */
  | { readonly kind: 'directory'; readonly oids: readonly OidRange[] }
  /** Index entries in their stored order. Several scans are merged. */
  | { readonly kind: 'ordered'; readonly scans: readonly IndexScan[] }
  /** All oids of the probes, collected and then put in oid order. */
  | { readonly kind: 'collected'; readonly probes: readonly Probe[] }
  /** All entries of the probe, sorted by their keys. */
  | { readonly kind: 'sortedKeys'; readonly probe: Probe }
  /** The cells of a 2dsphere index, by their distance from a point. */
  | { readonly kind: 'nearest'; readonly probe: Probe };

export interface Intersection {
  readonly probe: Probe;
  /** Whether every candidate that it keeps is a match. */
  readonly isExact: boolean;
}

export interface Plan {
  readonly access: Access;
  /** Whether every candidate is a match, so that no document has to be tested. */
  readonly isExact: boolean;
  /** Whether the matches must still be sorted by the values in their documents. */
  readonly needsSort: boolean;
  /** How many paths of the ordering the candidates are in order by. Only ties in those have to be sorted. */
  readonly presortedCount: number;
  /** Another index that holds every match, in oid order. It can rule out candidates before their documents are read. */
  readonly intersection?: Intersection;
}

export function probesOf(access: Access): readonly Probe[] {
  if (access.kind === 'ordered' && access.scans.length === 1) return [access.scans[0].probe];
  if (access.kind === 'ordered') return [...new Set(access.scans.map((scan) => scan.probe))];
  if (access.kind === 'collected') return access.probes;
  return access.kind === 'directory' ? [] : [access.probe];
}

/** Whether the plan reads an index in the order of its results, and so can stop early. */
export function isStreamed({ access }: Plan): boolean {
  return access.kind === 'ordered' || access.kind === 'nearest';
}
