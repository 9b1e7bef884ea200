import type { CollectionEntry } from '../../meta/catalog.js';
import { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import type { WriteHook } from '../engine/write-hook.js';
import { indexHook } from '../indexes/index-hook.js';
import { schemaHook } from './stored-schema.js';

/** A collection whose writes are checked by its schema and followed by its indexes. */
export function documentsOf(session: Session, name: string): Documents {
  return new Documents(session, name, hooksFor);
}

function hooksFor(session: Session, entry: CollectionEntry): WriteHook[] {
  const hooks: WriteHook[] = [];
  if (entry.schema.byteLength > 0) hooks.push(schemaHook(session, entry));
  if (entry.indexes.length > 0) hooks.push(indexHook(session, entry));
  return hooks;
}
