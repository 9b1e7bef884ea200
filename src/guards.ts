import type { CollectionEntry } from '../meta/catalog.js';
import { Documents } from './engine/documents.js';
import type { Guard } from './engine/guard.js';
import type { Session } from './engine/session.js';
import { schemaGuard } from './engine/stored-schema.js';
import { indexGuard } from './query/index-guard.js';

/** A collection whose writes are checked by its schema and followed by its indexes. */
export function documentsOf(session: Session, name: string): Documents {
  return new Documents(session, name, guardsFor);
}

function guardsFor(session: Session, entry: CollectionEntry): Guard[] {
  const guards: Guard[] = [];
  if (entry.schema.byteLength > 0) guards.push(schemaGuard(session, entry));
  if (entry.indexes.length > 0) guards.push(indexGuard(session, entry));
  return guards;
}
