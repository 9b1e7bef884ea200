import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { temporaryFolder } from '../support/database.js';

/** Returns the path of a fresh copy of the stored file of that format. */
export function unpackFixture(version) {
  const path = join(temporaryFolder(), 'fixture.pagechain');
  writeFileSync(path, gunzipSync(readFileSync(new URL(`fixtures/format-${version}.pagechain.gz`, import.meta.url))));
  return path;
}

export { storedPages as pagesOf } from '../support/sqlite.js';
