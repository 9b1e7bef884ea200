// The calls that define indexes. They pass each kind of index to its own code, and all kinds share one set of names.
import type { Documents } from '../engine/documents.js';
import * as ordered from '../indexes/definitions.js';
import { createTextIndex, dropTextIndex } from '../indexes/text/definitions.js';
import type { IndexInfo } from '../indexes/types.js';
import { flagOption } from '../json/value/options.js';
import { createIndex as createOrderedIndex } from '../query/create-index.js';

export function createIndex(documents: Documents, paths: unknown, options: { text?: unknown } | undefined): string {
  const create = flagOption(options?.text, 'text') ? createTextIndex : createOrderedIndex;
  return create(documents, paths, options);
}

export function dropIndex(documents: Documents, name: unknown): boolean {
  if (typeof name !== 'string') throw new TypeError('The name of an index must be a string. indexes() lists them');
  const { session } = documents;
  return session.transaction(() => {
    if (documents.entry?.textIndex?.name !== name) return ordered.dropIndex(documents, name);
    session.write(() => dropTextIndex(documents));
    return true;
  });
}

export function listIndexes(documents: Documents): IndexInfo[] {
  const indexes = ordered.listIndexes(documents);
  const text = documents.entry?.textIndex;
  return text ? [...indexes, { name: text.name, paths: [...text.paths], unique: false, text: true }] : indexes;
}

export function removeExpired(documents: Documents): number {
  return documents.session.write(() => documents.expiry?.removeAll() ?? 0);
}
