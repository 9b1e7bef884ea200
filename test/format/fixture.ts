import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { temporaryFolder } from '../support/database.js';

/** Returns the path of a fresh copy of the stored file of that format. */
export function unpackFixture(version) {
  const path = join(temporaryFolder(), 'fixture.pagechain');
  writeFileSync(path, gunzipSync(readFileSync(new URL(`fixtures/format-${version}.pagechain.gz`, import.meta.url))));
  return path;
}

export function pagesOf(path) {
  const sqlite = new Sqlite(path, { readonly: true });
  const pages = sqlite.prepare('SELECT bytes FROM pages ORDER BY number').pluck().all();
  sqlite.close();
  return pages;
}
