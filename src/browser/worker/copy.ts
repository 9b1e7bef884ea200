import { LayeredStore, SharedPages } from '../../../storage/stores/layered-store.js';
import { blobOf } from '../../../storage/stores/opfs/blobs.js';
import { WasmPages } from '../../../storage/stores/opfs/pages.js';
import { type Sqlite, WasmConnection } from '../../../storage/stores/opfs/sqlite.js';
import loadAdmin from '../../admin/lazy.js';
import { withSecret } from '../../api/with-secret.js';
import { forkOwnState } from '../../engine/fork.js';
import type { Session } from '../../engine/session.js';
import { settingsFor } from '../../files/open-options.js';
import { checkOptions } from '../../json/value/options.js';

/** The file of a copy, under the key that the options of `copyTo` give. It is made in memory. */
export async function copyAsBlob(sqlite: Sqlite, session: Session, options: unknown): Promise<Blob> {
  const { COPY_OPTIONS, commitPages } = loadAdmin();
  const { onProgress, ...openOptions } = checkOptions(options, COPY_OPTIONS);
  const { secret } = settingsFor(undefined, openOptions);
  const source = forkOwnState(session, 'copyTo');
  let pages: WasmPages | undefined;
  try {
    pages = new WasmPages(WasmConnection.inMemory(sqlite, 'The copy'));
    await commitPages(source, withSecret(new LayeredStore(new SharedPages(pages)), secret), onProgress);
    return blobOf(pages);
  } finally {
    source.close();
    pages?.close();
  }
}
