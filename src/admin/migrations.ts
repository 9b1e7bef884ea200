// The steps that a database has run are documents of its system collection, in their order.

import { SYSTEM_COLLECTION } from '../../meta/catalog-entry.js';
import { withContext } from '../../storage/errors.js';
import { clock } from '../../storage/platform/index.js';
import { buildObject } from '../chain/build.js';
import { Documents } from '../engine/documents.js';
import { MigrationStep } from '../engine/migration-step.js';
import type { Session } from '../engine/session.js';
import type { Transaction } from '../engine/transaction.js';
import { excerpt } from '../json/value/scalar.js';
import { nextStep } from './migration-plan.js';

export interface MigrationRecord {
  name: string;
  time: Date;
}

export function migrationsOf(session: Session): MigrationRecord[] {
  session.refresh();
  const records: MigrationRecord[] = [];
  new Documents(session, SYSTEM_COLLECTION).stored?.each((_oid, root) =>
    records.push(buildObject(session.builder, root) as MigrationRecord),
  );
  // In a browser, the collection also holds the receipts of writes.
  return records.filter(({ name }) => name !== undefined);
}

/**
 * Makes the open transaction the step that is due next, and returns its position among `names`, or -1 if none is.
 * Another process may have run steps while this one waited for the lock.
 */
export function beginStep(session: Session, names: readonly string[], onProgress: (written: number) => void): number {
  const next = nextStep(names, migrationsOf(session));
  if (next >= 0) (session.current as Transaction).step = new MigrationStep(names[next], onProgress);
  return next;
}

/** Makes the checks that the step has put off, and records it. */
export function endStep(session: Session): void {
  const transaction = session.current as Transaction;
  const { name, touched } = transaction.step as MigrationStep;
  transaction.step = undefined;
  session.write(() => {
    try {
      for (const collection of touched) new Documents(session, collection).enforce();
    } catch (error) {
      throw withContext(error, `After the migration ${excerpt(name)}`, {});
    }
    new Documents(session, SYSTEM_COLLECTION).insert({ name, time: new Date(clock.wallTime()) });
  });
}
