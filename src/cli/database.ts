import { existsSync } from 'node:fs';
import type { Collection } from '../collection.js';
import { Database } from '../database.js';
import type { Documents } from '../engine/documents.js';
import type { Session } from '../engine/session.js';
import { documentsOf } from '../guards.js';
import { openSession } from '../open.js';
import type { DatabaseFlags } from './definition.js';
import { Refusal } from './failure.js';
import { missingCollection } from './suggestion.js';
import { removeIfUnused } from './unused-file.js';

/** Only a command that may `create` makes a missing file or collection. */
export type Access = 'read' | 'change' | 'create';

/** A collection, through the public interface and from inside. */
export interface Target {
  readonly collection: Collection;
  readonly documents: Documents;
}

/** Opens the file for the time of `use`. A file that was made for a write that was then refused is removed again. */
export async function withDatabase<Result>(
  path: string,
  { cacheSize, busyTimeout }: DatabaseFlags,
  access: Access,
  use: (db: Database, session: Session) => Result | Promise<Result>,
): Promise<Result> {
  const isNew = !existsSync(path);
  const options = { readOnly: access === 'read', mustExist: access !== 'create', cacheSize: cacheSize * 2 ** 20 };
  const session = openSession(path, { ...options, busyTimeout });
  try {
    return await use(new Database(session), session);
  } catch (error) {
    session.close();
    if (isNew && session.settings.file !== undefined) removeIfUnused(session.settings.file);
    throw error;
  } finally {
    session.close();
  }
}

export function withCollection<Result>(
  path: string,
  flags: DatabaseFlags,
  access: Access,
  use: (target: Target) => Result | Promise<Result>,
): Promise<Result> {
  return withDatabase(path, flags, access, (db, session) => {
    if (access !== 'create') requireCollection(db, flags.collection);
    return use({ collection: db.collection(flags.collection), documents: documentsOf(session, flags.collection) });
  });
}

/** A mistyped name must not pass for an empty collection. In an empty database, no name can be mistyped. */
export function requireCollection(db: Database, name: string): void {
  const names = db.collections();
  if (names.length > 0 && !names.includes(name)) throw new Refusal(missingCollection(name, names));
}

/** Says whether it is the document that is absent, or only the value at `pointer`. */
export function absence(documents: Documents, oid: number, pointer = ''): Refusal {
  documents.require(oid);
  return new Refusal(`Document ${oid} has nothing at ${JSON.stringify(pointer)}`);
}
