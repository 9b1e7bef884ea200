// The rule and the errors of unique indexes. `IndexUpdater` enforces the rule for inserts, `IndexEdit.finish` for
// edits, and `build.ts` for a new index. A row is the values that one index entry holds, one for each path.

import type { IndexDefinition } from '../../../meta/catalog-entry.js';
import { PagechainError } from '../../../storage/errors.js';
import { excerpt } from '../../json/value/scalar.js';
import { shownValue } from '../../values/shown.js';
import type { Row } from './rows.js';

const HELD_BY = 'is held by';

/** As in SQL, a row that lacks a value equals no other, unless the index says otherwise. */
export function canCollide(row: Row, { nullsDistinct }: IndexDefinition): boolean {
  return !nullsDistinct || row.every((value) => value !== null && value !== undefined);
}

/** `situation` goes on from "document 7" and says what to do. */
export function uniqueViolation(indexName: string, row: Row, holder: number, situation: string): PagechainError {
  const values = row.map(shownValue);
  const shown = values.length === 1 ? values[0] : `(${values.join(', ')})`;
  const message = `The index ${excerpt(indexName)} is unique, but the value ${shown} ${HELD_BY} document ${holder}${situation}`;
  return new PagechainError('UNIQUE_VIOLATION', message, {
    oid: holder,
    indexName,
    key: row.length === 1 ? row[0] : [...row],
  });
}

/**
 * The refusal of one of many inserts, whose oids count from `firstOid`. Those are undone, so a holder among them is
 * told by its index in the call, which `nameOf` puts into words.
 */
export function amongInserts(error: unknown, firstOid: number, nameOf: (index: number) => string): unknown {
  if (!(error instanceof PagechainError) || error.code !== 'UNIQUE_VIOLATION') return error;
  const { code, message, oid = 0, indexName, key } = error;
  const end = message.lastIndexOf(HELD_BY);
  if (oid < firstOid || end < 0) return error;
  const holder = `${nameOf(oid - firstOid)}, earlier in the same call`;
  return new PagechainError(
    code,
    `${message.slice(0, end)}${HELD_BY} ${holder}. Change one of the two, or leave it out`,
    { indexName, key },
  );
}
