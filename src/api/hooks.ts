import type { CollectionEntry } from '../../meta/catalog.js';
import { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import type { Guard } from '../engine/write-hook.js';
import { indexGuard } from '../indexes/index-hook.js';
import { schemaGuard } from './stored-schema.js';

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
