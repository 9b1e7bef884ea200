import type { PageStore } from '../../storage/stores/page-store.js';
import { Session } from '../engine/session.js';
import type { OpenOptions, Settings } from '../engine/settings.js';
import { settingsFor } from '../files/open-options.js';
import { FEATURES } from './features.js';
import { openStore } from './open-store.js';

/** A session on any page store. */
export function sessionOn(store: PageStore, settings: Settings): Session {
  return new Session(store, settings, FEATURES);
}

/** Opens the store that `path` names. */
export function openSession(path?: string | URL, options?: OpenOptions): Session {
  const settings = settingsFor(path, options);
  return prepared(sessionOn(openStore(settings), settings));
}

/** Checks the header of a new session's database, or creates it. After a failure the session is closed. */
export function prepared(session: Session): Session {
  const { volume, settings } = session;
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
