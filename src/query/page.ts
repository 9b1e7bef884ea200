// Paging by cursors. A cursor holds the place of a page's last entry in the sort, so that later writes cannot shift it.

import { crc32 } from '../../storage/platform/index.js';
import { type Documents, isOid } from '../engine/documents.js';
import { withBson } from '../extended/bson-mode.js';
import { decodeFilter, encodeFilter } from '../indexes/filter-text.js';
import { NUMBER, type OptionRules, PARSED } from '../json/value/options.js';
import { type After, sortText } from './arguments/after.js';
import { copyOperand } from './arguments/operand.js';
import { COLLATION_OPTIONS, OPTIONS, queryOptions, type Selection } from './arguments/options.js';
import { Finder } from './execute/finder.js';
import { parseFind } from './filter/request.js';
import { entriesOf } from './find.js';
import type { Page, PageOptions } from './types/types.js';

const RULES: OptionRules<PageOptions> = {
  sort: PARSED,
  limit: NUMBER,
  fields: PARSED,
  cursor: PARSED,
  ...COLLATION_OPTIONS,
};
const DEFAULT_LIMIT = 100;
const CHECKSUM_SIZE = 4;
const CURSOR = OPTIONS.under('cursor');

export function page(documents: Documents, filter: unknown, options: unknown): Page {
  const { cursor, ...given } = queryOptions(options, RULES);
  const { condition, selection } = parseFind(filter, { ...given, limit: given.limit ?? DEFAULT_LIMIT });
  const order = orderChecksum(selection, given.collation);
  const after = cursor === undefined || cursor === null ? undefined : parseCursor(cursor, order, selection);
  documents.session.refresh();
  const finder = new Finder(documents, condition, { ...selection, after, limit: selection.limit + 1 });
  const entries = entriesOf(finder);
  if (entries.length <= selection.limit) return { entries, next: undefined };
  entries.pop();
  const { oid, values } = finder.positionOf(entries[entries.length - 1].oid);
  const bytes = Buffer.from(' '.repeat(CHECKSUM_SIZE) + encodeFilter([oid, ...values]));
  bytes.writeUInt32LE(crc32(bytes.subarray(CHECKSUM_SIZE), order));
  return { entries, next: bytes.toString('base64url') };
}

/** The checksum of a cursor starts from this, so one from another sort does not pass. */
function orderChecksum({ sort, collation }: Selection, language: unknown): number {
  return crc32(JSON.stringify([sortText(sort), collation?.kind, language]));
}

/** A cursor may come from anyone, so its values are checked like those of a filter. */
function parseCursor(cursor: unknown, order: number, { sort }: Selection): After {
  try {
    const bytes = Buffer.from(cursor as string, 'base64url');
    const text = bytes.subarray(CHECKSUM_SIZE);
    if (bytes.toString('base64url') === cursor && bytes.readUInt32LE() === crc32(text, order)) {
      const [oid, ...given] = Array.from(decodeFilter(text.toString()) as unknown as unknown[]);
      const values = given.map((value) => (value === undefined ? value : withBson(() => copyOperand(value, CURSOR))));
      if (isOid(oid) && values.length === sort.filter(({ subject }) => subject !== 'oid').length)
        return { oid, values, isExact: true };
    }
  } catch {
    // Whatever is wrong with it, the advice is the same.
  }
  throw CURSOR.refuse('this is damaged, or comes from another sort. Pass the next of the page before');
}
