// The rule and the errors of unique indexes. `IndexUpdater` enforces the rule for inserts, `IndexEdit.finish` for
// edits, and `build.ts` for a new index. A row is the values that one index entry holds, one for each path.

import { PagechainError } from '../../../storage/errors.js';
import { show } from '../../../storage/platform/index.js';
import { excerpt } from '../../json/value/scalar.js';
import type { Row } from './rows.js';

const MAX_SHOWN_LENGTH = 400;
const HELD_BY = 'is held by';

/** As in SQL, a row that lacks a value equals no other. */
export function canCollide(row: Row): boolean {
  return row.every((value) => value !== null && value !== undefined);
}

/** `situation` goes on from "document 7" and says what to do. */
export function uniqueViolation(indexName: string, row: Row, holder: number, situation: string): PagechainError {
  const values = row.map((value) => (typeof value === 'string' ? excerpt(value) : shortText(value)));
  const shown = values.length === 1 ? values[0] : `(${values.join(', ')})`;
  const message = `The index ${excerpt(indexName)} is unique, but the value ${shown} ${HELD_BY} document ${holder}${situation}`;
  return new PagechainError('UNIQUE_VIOLATION', message, { oid: holder });
}

/**
 * The refusal of one of many inserts, whose oids count from `firstOid`. Those are undone, so a holder among them is
 * told by its index in the call, which `nameOf` puts into words.
 */
export function amongInserts(error: unknown, firstOid: number, nameOf: (index: number) => string): unknown {
  if (!(error instanceof PagechainError) || error.code !== 'UNIQUE_VIOLATION') return error;
  const { code, message, oid = 0 } = error;
  const end = message.lastIndexOf(HELD_BY);
  if (oid < firstOid || end < 0) return error;
  const holder = `${nameOf(oid - firstOid)}, earlier in the same call`;
  return new PagechainError(
    code,
    `${message.slice(0, end)}${HELD_BY} ${holder}. Change one of the two, or leave it out`,
  );
}

function shortText(value: unknown): string {
  const text = show(value);
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}
