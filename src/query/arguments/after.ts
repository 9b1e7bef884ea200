// The option `after`: from an entry to its place in the sort.

import { isOid } from '../../engine/documents.js';
import { withBson } from '../../extended/bson-mode.js';
import { isMembers, type Members } from '../../json/value/members.js';
import type { ErrorLocation } from '../../values/error-location.js';
import type { Collation } from '../../values/order.js';
import type { QueryPath } from '../../values/path.js';
import { sortValueAt } from '../../values/plain-path.js';
import type { Projection, ProjectionNode } from './fields.js';
import { copyOperand } from './operand.js';
import { rememberedPositions } from './remembered.js';
import type { SortKey } from './sort.js';

export interface After {
  readonly oid: number;
  /** The values at the sorted paths. If the entry does not tell them, they are read from its document. */
  readonly values: readonly unknown[] | undefined;
  /** Set if the values were remembered, and so cannot have been rounded. */
  readonly isExact?: true;
}

export function parseAfter(
  entry: unknown,
  sort: readonly SortKey[],
  projection: Projection | undefined,
  collation: Collation,
  place: ErrorLocation,
): After {
  const { oid, value } = isMembers(entry) ? entry : ({} as Members);
  if (!isOid(oid) || value === undefined) {
    throw place.refuse('this must be an entry, { oid, value }. Pass the last one of the page before');
  }
  const known = rememberedPositions.get(entry as object);
  if (known !== undefined && known.sort === sortText(sort)) return { oid, values: known.values, isExact: true };
  if (hidesSort(sort, projection)) return { oid, values: undefined };
  const values: unknown[] = [];
  for (const { subject, direction } of sort) {
    if (subject === 'oid') continue;
    const found = sortValueAt(value, subject.tokens, direction, collation);
    values.push(found === undefined ? found : withBson(() => copyOperand(found, place.under('value'))));
  }
  return { oid, values };
}

/** Whether the results lack a value by which they are sorted: a distance, or one that `fields` leaves out. */
export function hidesSort(sort: readonly SortKey[], projection: Projection | undefined): boolean {
  if (sort[0]?.near !== undefined) return true;
  return projection !== undefined && sort.some(({ subject }) => subject !== 'oid' && !keepsWhole(projection, subject));
}

/** Tells one sort from another. As plain text, it can go with an entry to another thread. */
export function sortText(sort: readonly SortKey[]): string {
  return JSON.stringify(
    sort.map(({ subject, direction, near }) => [subject === 'oid' ? null : subject.id, near ? 'near' : direction]),
  );
}

/** Whether a result still has all of the values at a path. Choosing elements by position moves the others. */
function keepsWhole(projection: Projection, { tokens }: QueryPath): boolean {
  let node: ProjectionNode = projection;
  for (const { name, index } of tokens) {
    if (node !== projection && (index !== undefined || [...node.children.values()].some(isPosition))) return false;
    const child = node.children.get(name);
    if (child === undefined) return projection.isExclusion;
    if (child.choice !== undefined) return false;
    if (child.isWhole) return !projection.isExclusion;
    node = child;
  }
  return false;
}

function isPosition({ index }: ProjectionNode): boolean {
  return index !== undefined;
}
