import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isPostgresUrl } from '../../../storage/stores/postgres/url.js';
import { removeIfUnused } from '../../../storage/stores/sqlite/unused-file.js';
import type { Collection } from '../../api/collection.js';
import { Database } from '../../api/database.js';
import { Documents } from '../../engine/documents.js';
import type { Session } from '../../engine/session.js';
import { TransactionKind } from '../../engine/transaction.js';
import type { DatabaseFlags } from '../arguments/definition.js';
import { flush, tell } from '../terminal/output.js';
import { type Access, requireCollection, withSession } from './session.js';

/** A collection, through the public interface and from inside. */
export interface Target {
  readonly collection: Collection;
  readonly documents: Documents;
}

/** Opens the file for the time of `use`. A file that was made for a write that was then refused is removed again. */
export async function withDatabase<Result>(
  path: string,
  flags: DatabaseFlags,
  access: Access,
  use: (db: Database, session: Session) => Result | Promise<Result>,
): Promise<Result> {
  const isNew = access === 'create' && !isPostgresUrl(path) && !existsSync(path);
  try {
    const run = (session: Session): Result | Promise<Result> => use(new Database(session), session);
    if (!flags.dryRun || access === 'read') return await withSession(path, flags, access, run);
    // A dry run makes no database on a server, and removes a file that it has made.
    const result = await withSession(path, flags, isNew ? access : 'change', (session) => undoing(session, run));
    if (isNew) removeIfUnused(resolve(path));
    return result;
  } catch (error) {
    if (isNew) removeIfUnused(resolve(path));
    throw error;
  }
}

async function undoing<Result>(session: Session, run: (session: Session) => Result | Promise<Result>): Promise<Result> {
  const transaction = session.begin(TransactionKind.Write);
  try {
    const result = await run(session);
    session.writeBuffers.flush();
    flush();
    tell('pagechain: This was a dry run. Nothing has changed');
    return result;
  } finally {
    session.rollback(transaction);
  }
}

export function withCollection<Result>(
  path: string,
  flags: DatabaseFlags,
  access: Access,
  use: (target: Target) => Result | Promise<Result>,
): Promise<Result> {
  return withDatabase(path, flags, access, (db, session) => {
    const documents = new Documents(session, flags.collection);
    if (access !== 'create') requireCollection(documents);
    return use({ collection: db.collection(flags.collection), documents });
  });
}
