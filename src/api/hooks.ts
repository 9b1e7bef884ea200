import type { CollectionEntry } from '../../meta/catalog.js';
import type { Documents } from '../engine/documents.js';
import type { WriteHook } from '../engine/write-hook.js';
import { historyHook } from '../history/hook.js';
import { indexHook } from '../indexes/index-hook.js';
import { TextHook } from '../indexes/text/text-hook.js';
import { indexFilter } from '../query/filter/index-filter.js';
import { schemaHook } from './stored-schema.js';

/** The write hooks that a collection needs, in the order in which they run. */
export function hooksFor(documents: Documents, entry: CollectionEntry): WriteHook[] {
  const { session, expiry } = documents;
  const hooks: WriteHook[] = [];
  if (entry.history !== undefined) hooks.push(historyHook(session, entry.history));
  const liveQueries = session.ownHookOf(entry.name);
  if (liveQueries !== undefined) hooks.push(liveQueries);
  if (entry.schema.byteLength > 0) hooks.push(schemaHook(session, entry));
  if (entry.indexes.length > 0) hooks.push(indexHook(documents, entry, indexFilter));
  if (expiry !== undefined) hooks.push(expiry);
  if (entry.textIndex !== undefined) hooks.push(new TextHook(session, entry.textIndex));
  return hooks;
}
