import { type ExpiryFactory, type HookFactory, Session } from '../engine/session.js';
import { type OpenOptions, settingsFor } from '../engine/settings.js';
import { indexedExpiry } from '../indexes/expiry.js';
import { openStore } from './open-store.js';

/** The question comes first, so that a collection without such an index loads none of their code. */
export const expiryFor: ExpiryFactory = (documents, entry) =>
  entry.indexes.some((index) => index.expireAfterSeconds !== null) ? indexedExpiry(documents, entry) : undefined;

/** Opens the store that `path` names. The hooks are a parameter, so that a command which only reads need not load them. */
export function openSessionWith(
  path: string | URL | undefined,
  options: OpenOptions | undefined,
  hooksFor: HookFactory,
): Session {
  const settings = settingsFor(path, options);
  const session = new Session(openStore(settings), settings, hooksFor, expiryFor);
  const { volume } = session;
  try {
    session.refresh();
    if (settings.readOnly) return session;
    session.prepareToWrite();
    if (volume.isBlank) {
      session.write(() => {
        // Another process may have come first.
        if (volume.isBlank) volume.startAfresh();
      });
    }
  } catch (error) {
    session.close();
    throw error;
  }
  return session;
}
