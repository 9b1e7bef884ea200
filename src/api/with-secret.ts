import type { Secret } from '../../storage/stores/encryption/keys.js';
import loadEncryption from '../../storage/stores/encryption/lazy.js';
import type { PageStore } from '../../storage/stores/page-store.js';

/** The store, encrypted if there is a secret. */
export function withSecret(store: PageStore, secret: Secret | undefined): PageStore {
  return secret === undefined ? store : loadEncryption().EncryptedStore.over(store, secret);
}
