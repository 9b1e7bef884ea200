import { expect } from 'vitest';
import { open, PagechainError } from '../../src/index.js';
import { openTemporary } from '../support/database.js';

export const oidsOf = (entries) => Array.from(entries, (entry) => entry.oid);
export const valuesOf = (entries) => Array.from(entries, (entry) => entry.value);

/** A collection in a file that is checked when the test ends. */
export function collectionOf(documents, options = {}) {
  const collection = openTemporary(options).db.collection('things');
  collection.insertMany(documents);
  return collection;
}

/** Runs `use` on a database in memory, for property tests that need hundreds. */
export function inMemory(use) {
  const db = open();
  try {
    use(db);
    expect(db.check().problems).toEqual([]);
  } finally {
    db.close();
  }
}

export function refusalOf(call) {
  try {
    call();
  } catch (error) {
    if (error instanceof PagechainError) return error;
    throw error;
  }
  throw new Error('The call was not refused');
}
