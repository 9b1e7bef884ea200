import type { CollectionEntry } from '../../meta/catalog.js';
import type { Session } from '../engine/session.js';
import type { WriteHook } from '../engine/write-hook.js';
import { historyHook } from '../history/hook.js';
import { indexHook } from '../indexes/index-hook.js';
import { TextHook } from '../indexes/text/text-hook.js';
import { schemaHook } from './stored-schema.js';

/** The write hooks that a collection needs, in the order in which they run. */
export function hooksFor(session: Session, entry: CollectionEntry): WriteHook[] {
  const hooks: WriteHook[] = [];
  // History comes first, so that its change is complete before another hook can delete an expired document.
  if (entry.history !== undefined) hooks.push(historyHook(session, entry.history));
  const liveQueries = session.ownHookOf(entry.name);
  if (liveQueries !== undefined) hooks.push(liveQueries);
  if (entry.schema.byteLength > 0) hooks.push(schemaHook(session, entry));
  if (entry.indexes.length > 0) hooks.push(indexHook(session, entry));
  if (entry.textIndex !== undefined) hooks.push(new TextHook(session, entry.textIndex));
  return hooks;
}
