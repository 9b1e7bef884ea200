// All SQL of the store. A namespace is always a parameter. No statement is prepared by name and no setting outlasts its
// transaction, so that a pooler may hand each transaction to another server connection.
import type { StoredPage } from '../page-store.js';
import type { Statement } from './protocol.js';

/** A handle that is further behind than this cannot tell whether commits were lost, and so empties its cache. */
const COMMITS_KEPT = 10_000;
/** A begin brings the pages of the latest commit along, unless there are more than this. */
const MAX_PAGES_WITH_HEAD = 8;
const BYTEA_TYPE = 17;

/** A commit. Its id is random, so it never repeats, even where a failover makes the sequence numbers repeat. */
export interface Commit {
  readonly sequence: number;
  readonly id: string | null;
}

export const CREATE_TABLES: Statement = {
  text: `
    CREATE TABLE IF NOT EXISTS pagechain_heads (
      namespace text COLLATE "C" PRIMARY KEY, sequence int8 NOT NULL DEFAULT 0, id uuid, pages int8[] NOT NULL DEFAULT '{}');
    CREATE TABLE IF NOT EXISTS pagechain_commits (
      namespace text COLLATE "C", sequence int8, id uuid NOT NULL, PRIMARY KEY (namespace, sequence));
    CREATE TABLE IF NOT EXISTS pagechain_pages (
      namespace text COLLATE "C", number int8, bytes bytea NOT NULL, PRIMARY KEY (namespace, number));
    ALTER TABLE pagechain_pages ALTER bytes SET STORAGE MAIN;
    ${['pagechain_heads', 'pagechain_commits', 'pagechain_pages'].map(closeToWebClients).join(';')}`,
};

/**
 * Some hosts publish every table of a schema over HTTP. Their gateway logs in once and then switches to the visitor's
 * role, so this policy hides all rows from it. The owner, and a role that logs in itself and has a grant, see them.
 */
function closeToWebClients(table: string): string {
  return `ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY; DROP POLICY IF EXISTS logged_in ON ${table};
    CREATE POLICY logged_in ON ${table} USING (current_user = session_user)`;
}

/** Fails on a server without lz4, which then uses its slower default. */
export const USE_LZ4: Statement = { text: 'ALTER TABLE pagechain_pages ALTER bytes SET COMPRESSION lz4' };

export const BEGIN_READ: Statement = { text: 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY' };
export const COMMIT: Statement = { text: 'COMMIT' };
export const ROLLBACK: Statement = { text: 'ROLLBACK' };
export const SAVEPOINT: Statement = { text: 'SAVEPOINT spill' };
export const RELEASE_SAVEPOINT: Statement = { text: 'RELEASE spill' };
export const ROLLBACK_SAVEPOINT: Statement = { text: 'ROLLBACK TO spill; RELEASE spill' };

/** Every other value waits for the server's own disk at least, and so is kept. */
const SYNCHRONOUS = `SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`;
const ASYNCHRONOUS = 'SET LOCAL synchronous_commit = off';

/** While the head row is locked nobody else commits, so every later statement sees the same state. */
export function beginWrite(namespace: string, lockTimeout: number, isDurable: boolean): Statement[] {
  // To PostgreSQL a timeout of 0 means none.
  const settings = `SET LOCAL lock_timeout = ${Math.max(Math.ceil(lockTimeout), 1)}; ${isDurable ? SYNCHRONOUS : ASYNCHRONOUS}`;
  return [
    { text: `BEGIN ISOLATION LEVEL READ COMMITTED; ${settings}` },
    { text: 'SELECT sequence, id FROM pagechain_heads WHERE namespace = $1 FOR UPDATE', values: [namespace] },
  ];
}

export function createHead(namespace: string): Statement {
  return { text: 'INSERT INTO pagechain_heads (namespace) VALUES ($1) ON CONFLICT DO NOTHING', values: [namespace] };
}

export function selectHead(namespace: string): Statement {
  return { text: 'SELECT sequence, id FROM pagechain_heads WHERE namespace = $1', values: [namespace] };
}

export function selectCommitId(namespace: string, sequence: number): Statement {
  return {
    text: 'SELECT id FROM pagechain_commits WHERE namespace = $1 AND sequence = $2',
    values: [namespace, sequence],
  };
}

/** The pages of the latest commit, unless that is `known`. */
export function selectLatestPages(namespace: string, known: Commit): Statement {
  return {
    text: `SELECT number, bytes FROM pagechain_pages WHERE namespace = $1 AND number = ANY (
      (SELECT pages FROM pagechain_heads WHERE namespace = $1 AND id IS DISTINCT FROM $2)::int8[])`,
    values: [namespace, known.id],
  };
}

export function selectPages(namespace: string, numbers: readonly number[]): Statement {
  return {
    text: 'SELECT number, bytes FROM pagechain_pages WHERE namespace = $1 AND number = ANY ($2::int8[])',
    values: [namespace, numberArray(numbers)],
  };
}

export function selectPageCount(namespace: string): Statement {
  return { text: 'SELECT coalesce(max(number) + 1, 0) FROM pagechain_pages WHERE namespace = $1', values: [namespace] };
}

export function deletePages(namespace: string, first: number): Statement {
  return { text: 'DELETE FROM pagechain_pages WHERE namespace = $1 AND number >= $2', values: [namespace, first] };
}

const UPSERT_PAGES = `INSERT INTO pagechain_pages SELECT $1, * FROM unnest($2::int8[], $3::bytea[])
  ON CONFLICT (namespace, number) DO UPDATE SET bytes = excluded.bytes`;

export function upsertPages(namespace: string, pages: readonly StoredPage[]): Statement {
  return { text: UPSERT_PAGES, values: pageValues(namespace, pages) };
}

/** Writes the last pages and moves the head. If another commit took this sequence number, the insert fails. */
export function recordCommit(namespace: string, pages: readonly StoredPage[], { sequence, id }: Commit): Statement {
  const latest = pages.length <= MAX_PAGES_WITH_HEAD ? pages.map(({ number }) => number) : [0];
  return {
    text: `WITH written AS (${UPSERT_PAGES}),
      moved AS (UPDATE pagechain_heads SET sequence = $4, id = $5, pages = $6 WHERE namespace = $1),
      trimmed AS (DELETE FROM pagechain_commits WHERE namespace = $1 AND sequence = $4 - ${COMMITS_KEPT})
      INSERT INTO pagechain_commits VALUES ($1, $4::int8, $5::uuid)`,
    values: [...pageValues(namespace, pages), sequence, id, numberArray(latest)],
  };
}

function pageValues(namespace: string, pages: readonly StoredPage[]): (string | Uint8Array)[] {
  return [namespace, numberArray(pages.map(({ number }) => number)), byteaArray(pages)];
}

function numberArray(numbers: readonly number[]): string {
  return `{${numbers.join()}}`;
}

/** A `bytea[]` in PostgreSQL's binary format, which is half the size of its text and needs no parsing. */
function byteaArray(pages: readonly StoredPage[]): Uint8Array {
  // The number of dimensions, whether it has nulls, the elements' type, the length, and the first index.
  const head = [1, 0, BYTEA_TYPE, pages.length, 1];
  const array = Buffer.allocUnsafeSlow(pages.reduce((size, { bytes }) => size + 4 + bytes.length, head.length * 4));
  let at = head.reduce((offset, value) => array.writeInt32BE(value, offset), 0);
  for (const { bytes } of pages) {
    at = array.writeInt32BE(bytes.length, at);
    at += bytes.copy(array, at);
  }
  return array;
}
