import { resolve } from 'node:path';
import { openSessionWith } from '../../api/open-session.js';
import type { Documents } from '../../engine/documents.js';
import type { HookFactory, Session } from '../../engine/session.js';
import type { DatabaseFlags } from '../arguments/definition.js';
import { Refusal } from '../terminal/failure.js';
import { missingCollection } from '../terminal/suggestion.js';

// The engine alone. `get` needs no more, and so loads no queries, schemas or transfer.

/** Only a command that may `create` makes a missing file or collection. */
export type Access = 'read' | 'change' | 'create';

/** Opens the file for the time of `use`. */
export async function withSession<Result>(
  path: string,
  { cacheSize, busyTimeout }: DatabaseFlags,
  access: Access,
  hooksFor: HookFactory,
  use: (session: Session) => Result | Promise<Result>,
): Promise<Result> {
  const options = { readOnly: access === 'read', mustExist: access !== 'create', cacheSize: cacheSize * 2 ** 20 };
  // Resolved, so that ":memory:" names a file: a write to memory would be gone when the command ends.
  const session = openSessionWith(resolve(path), { ...options, busyTimeout }, hooksFor);
  try {
    return await use(session);
  } finally {
    session.close();
  }
}

/** A mistyped name must not pass for an empty collection. In an empty database, no name can be mistyped. */
export function requireCollection({ session, name, entry }: Documents): void {
  if (entry !== undefined) return;
  const names = session.volume.catalog.all().flatMap((other) => (other.isDropped ? [] : other.name));
  if (names.length > 0) throw new Refusal(missingCollection(name, names));
}

/** Says whether it is the document that is absent, or only the value at `pointer`. */
export function absence(documents: Documents, oid: number, pointer = ''): Refusal {
  documents.session.refresh();
  documents.require(oid);
  return new Refusal(`Document ${oid} has nothing at ${JSON.stringify(pointer)}`);
}
