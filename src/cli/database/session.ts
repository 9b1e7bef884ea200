import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { PagechainError } from '../../../storage/errors.js';
import { openSession } from '../../api/open-session.js';
import type { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import type { EncryptionOptions } from '../../engine/settings.js';
import { isAddress } from '../../files/addresses.js';
import type { DatabaseFlags } from '../arguments/definition.js';
import { Refusal } from '../terminal/failure.js';
import { missingCollection } from '../terminal/suggestion.js';
import { canAsk, isGiven, type SecretFlags, secretOf } from './secret.js';

// The engine alone. `get` needs no more, and so loads no queries, schemas or transfer.

/** Only a command that may `create` makes a missing file or collection. */
export type Access = 'read' | 'change' | 'create';

/** A path is resolved, so that ":memory:" names a file: a write to memory would be gone when the command ends. */
export function placeOf(path: string): string {
  return isAddress(path) ? path : resolve(path);
}

/** Calls `open` with the key or password that the user gave. If there was none and one is needed, it asks. */
export async function unlocking<Result>(
  flags: SecretFlags,
  isNew: boolean,
  open: (secret: EncryptionOptions) => Result | Promise<Result>,
): Promise<Result> {
  const secret = await secretOf(flags, 'PAGECHAIN_', isNew);
  try {
    return await open(secret);
  } catch (error) {
    if (!(error instanceof PagechainError) || error.code !== 'WRONG_KEY' || isGiven(secret)) throw error;
    if (canAsk()) return unlocking({ askPassword: true }, false, open);
    throw new PagechainError(
      'WRONG_KEY',
      'The database is encrypted. Use --password-file, --key-file or PAGECHAIN_PASSWORD',
    );
  }
}

/** Opens the database for the time of `use`. */
export async function withSession<Result>(
  path: string,
  flags: DatabaseFlags,
  access: Access,
  use: (session: Session) => Result | Promise<Result>,
): Promise<Result> {
  const { cacheSize, busyTimeout, namespace, bson } = flags;
  const options = {
    readOnly: access === 'read',
    mustExist: access !== 'create',
    cacheSize: cacheSize * 2 ** 20,
    busyTimeout,
    namespace,
    bson,
  };
  const isNew = access === 'create' && !existsSync(path);
  const session = await unlocking(flags, isNew, (secret) => openSession(placeOf(path), { ...options, ...secret }));
  try {
    return await use(session);
  } finally {
    session.close();
  }
}

/** A mistyped name must not pass for an empty collection. In an empty database, no name can be mistyped. */
export function requireCollection({ session, name, entry }: Documents): void {
  if (entry !== undefined) return;
  const names = session.volume.catalog.visible().map((other) => other.name);
  if (names.length > 0) throw new Refusal(missingCollection(name, names));
}

/** Says whether it is the document that is absent, or only the value at `pointer`. */
export function absence(documents: Documents, oid: number, pointer = ''): Refusal {
  documents.session.refresh();
  documents.require(oid);
  return new Refusal(`Document ${oid} has nothing at ${JSON.stringify(pointer)}`);
}
