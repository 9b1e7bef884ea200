import type { CollectionEntry } from '../../meta/catalog.js';
import type { Session } from '../engine/session.js';
import type { WriteHook } from '../engine/write-hook.js';
import { indexHook } from '../indexes/index-hook.js';
import { schemaHook } from './stored-schema.js';

/** The write hooks that a collection needs, in the order in which they run. */
export function hooksFor(session: Session, entry: CollectionEntry): WriteHook[] {
  const hooks: WriteHook[] = [];
  if (entry.schema.byteLength > 0) hooks.push(schemaHook(session, entry));
  if (entry.indexes.length > 0) hooks.push(indexHook(session, entry));
  return hooks;
}
