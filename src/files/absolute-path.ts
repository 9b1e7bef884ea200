import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FILE_URL, IN_MEMORY } from './addresses.js';

export function absolutePath(path: string | URL): string {
  if (path instanceof URL || (typeof path === 'string' && FILE_URL.test(path))) return fileURLToPath(path);
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path);
  throw new TypeError(`The path must be a file's name, or '${IN_MEMORY}'`);
}
