import { existsSync } from 'node:fs';
import { PagechainError } from '../../storage/errors.js';
import { HEADER_PAGE, verifiedHeader } from '../../storage/pager/header.js';
import type { PageStore } from '../../storage/stores/page-store.js';
import { describeUrl } from '../../storage/stores/postgres/url.js';
import { forkOwnState } from '../engine/fork.js';
import type { Session } from '../engine/session.js';
import type { Settings } from '../engine/settings.js';
import { refuseDatabase } from '../files/files.js';
import { settingsFor } from '../files/open-options.js';
import { checkOptions } from '../json/value/options.js';
import { copyIntoDraft } from './copy-into-draft.js';
import { COPY_OPTIONS, type CopyOptions } from './copy-options.js';
import { copyPages } from './copy-pages.js';
import { DraftFile } from './draft-file.js';

export type { CopyOptions };

type OpenStore = (settings: Settings) => PageStore;

/** The open store of a copy in memory, which would be lost if it were closed. */
export interface CopyInMemory {
  readonly store: PageStore;
  readonly settings: Settings;
}

/** Copies the state that is committed when it is called. The target gets all of it or nothing. */
export function copyDatabase(
  session: Session,
  path: string | URL,
  options: CopyOptions | undefined,
  openStore: OpenStore,
): Promise<CopyInMemory | undefined> {
  // Inside a transaction or a snapshot nobody can await, so there an error is thrown.
  const ownState = session.isBusy ? forkOwnState(session, 'copyTo') : undefined;
  return (async () => {
    const source = ownState ?? session.fork();
    try {
      return await copyFrom(source, path, options, openStore);
    } finally {
      source.close();
    }
  })();
}

async function copyFrom(
  source: Session,
  path: string | URL,
  options: CopyOptions | undefined,
  openStore: OpenStore,
): Promise<CopyInMemory | undefined> {
  if (path === undefined) throw new TypeError('copyTo takes a path or a PostgreSQL URL');
  const { onProgress, ...openOptions } = checkOptions(options, COPY_OPTIONS);
  const settings = settingsFor(path, openOptions);
  const { file, server } = settings;
  if (file !== undefined) refuseDatabase('write', file, source.settings.file);
  if (file !== undefined && !existsSync(file)) {
    // The file gets its name only when it is whole.
    const draft = new DraftFile(file, source.settings.file);
    try {
      await copyIntoDraft(source, draft.file, settings.secret, onProgress);
      draft.publish(false);
    } finally {
      draft.discard();
    }
    return undefined;
  }
  const store = openStore(settings);
  try {
    store.beginWrite();
    refuseData(store, settings);
    await copyPages(source, (pages) => store.write(pages), onProgress);
    store.commit();
  } catch (error) {
    store.close();
    throw error;
  }
  if (file === undefined && server === undefined) return { store, settings };
  store.close();
  return undefined;
}

/** A database that was opened and never written to has only its header, which must fit the copy's key. */
function refuseData(store: PageStore, { file, server }: Settings): void {
  const pageCount = store.pageCount();
  if (pageCount === 0) return;
  if (pageCount === 1 && isUnused(store)) return;
  const name = server ? `The namespace ${JSON.stringify(server.namespace)} of ${describeUrl(server.url)}` : file;
  throw new PagechainError('IO', `${name} holds a database already. Copy to a new one`, file ? { file } : {});
}

function isUnused(store: PageStore): boolean {
  try {
    verifiedHeader(store.read([HEADER_PAGE])[0]);
    return true;
  } catch (error) {
    if (error instanceof PagechainError && error.code === 'WRONG_KEY') return false;
    throw error;
  }
}
