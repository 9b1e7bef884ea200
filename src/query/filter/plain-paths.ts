// The paths of filters and sorts, applied to the rows of a pipeline.
import { tokenOf } from '../../pointer/token.js';
import type { Collation } from '../../values/order.js';
import { OID_NAME, type QueryPath } from '../../values/path.js';
import { type PlainVisitor, someAtPath, sortValueAt } from '../../values/plain-path.js';
import type { SortKey } from '../arguments/sort.js';
import { FieldSet } from '../expression/core/field-set.js';
import { NO_OID, type Row } from '../expression/core/row.js';

const OID_TOKENS = [tokenOf(OID_NAME)];

/** In a row that has no oid, `oid__` is a field like any other. */
export function someInRow(row: Row, path: QueryPath | 'oid', visit: PlainVisitor): boolean {
  if (path === 'oid' && row.oid !== NO_OID) return visit(row.oid);
  return someAtPath(row.value, path === 'oid' ? OID_TOKENS : path.tokens, 0, visit);
}

export function sortValueInRow(row: Row, { subject, direction }: SortKey, collation: Collation): unknown {
  if (subject === 'oid' && row.oid !== NO_OID) return row.oid;
  return sortValueAt(row.value, subject === 'oid' ? OID_TOKENS : subject.tokens, direction, collation);
}

/** The fields that a filter or a sort needs for one path. A number may pick an element, so all of its parent is needed. */
export function fieldsOnPath(path: QueryPath | 'oid'): FieldSet {
  const tokens = path === 'oid' ? OID_TOKENS : path.tokens;
  const number = tokens.findIndex(({ index }) => index !== undefined);
  return FieldSet.at(tokens.slice(0, number < 0 ? undefined : number).map(({ name }) => name));
}
