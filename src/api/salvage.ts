import loadAdmin from '../admin/lazy.js';
import type { SalvageReport } from '../admin/salvage/salvage.js';
import type { EncryptionOptions } from '../engine/settings.js';
import { openSession } from './open-session.js';

/**
 * Copies every document that can still be read from a damaged file into a new one, under its oid, with the indexes
 * and schemas. Documents whose place cannot be told go to collections named `lost+found`. Close `from` first.
 * An encrypted file needs its `key` or `password`, which the new file gets too.
 *
 * @throws `IO` if `to` exists; `NOT_A_DATABASE` or `CORRUPT` if no page of a database is found in `from`.
 */
export function salvage(from: string, to: string, options?: EncryptionOptions): SalvageReport {
  return loadAdmin().salvageFile(from, to, options, openSession);
}
