import { closeSync, fsyncSync, mkdtempSync, openSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { settings } from './settings.js';

export const MEGABYTE = 1e6;
export const MEBIBYTE = 2 ** 20;

/** A path in an empty folder of its own, so that the files an engine keeps beside it are easy to find. */
export function freshPath(name: string = 'data.db'): string {
  return join(mkdtempSync(join(settings().scratch, 'files-')), name);
}

export function discard(path: string): void {
  rmSync(dirname(path), { recursive: true, force: true });
}

/** The size of a database with its journals. A lock file holds no data. */
export function storedBytes(path: string): number {
  const folder = dirname(path);
  const names = readdirSync(folder).filter((name) => !name.endsWith('-lock'));
  return names.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
}

/** Writes text of any length, and flushes it so that no timed commit pays for that. */
export function writeText(path: string, pieces: Iterable<string>): void {
  const file = openSync(path, 'w');
  let pending = '';
  for (const piece of pieces) {
    pending += piece;
    if (pending.length < MEBIBYTE) continue;
    writeFileSync(file, pending);
    pending = '';
  }
  writeFileSync(file, pending);
  fsyncSync(file);
  closeSync(file);
}
