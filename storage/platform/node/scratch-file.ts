import type * as Fs from 'node:fs';
import type * as Os from 'node:os';
import { dirname, join } from 'node:path';
import { PagechainError } from '../../errors.js';
import type { ScratchFile } from '../interface/platform.js';
import { lazyModule } from './load.js';

const fs = lazyModule<typeof Fs>(() => require('node:fs'));
const os = lazyModule<typeof Os>(() => require('node:os'));

/** With these errors, the system's temporary folder serves in place of the database's. */
const READ_ONLY_CODES = ['EACCES', 'EPERM', 'EROFS'];

/** The file lies beside the database, because the system's temporary folder is often small or in memory. */
export function createScratchFile(database: string | undefined): ScratchFile {
  let folder = database === undefined ? os().tmpdir() : dirname(database);
  const reporting = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (cause) {
      const message = `A temporary file in ${folder} failed (${(cause as Error).message}). Make room in that folder`;
      throw new PagechainError('IO', message, { file: folder }, { cause });
    }
  };
  const file = reporting(() => {
    try {
      return openNameless(folder);
    } catch (error) {
      if (!READ_ONLY_CODES.includes((error as NodeJS.ErrnoException).code as string)) throw error;
      folder = os().tmpdir();
      return openNameless(folder);
    }
  });
  return {
    append: (bytes) => reporting(() => fs().writeFileSync(file, bytes)),
    read: (position, length) =>
      reporting(() => {
        const bytes = Buffer.allocUnsafeSlow(length);
        if (fs().readSync(file, bytes, 0, length, position) < length) throw new Error('it ends too early');
        return bytes;
      }),
    close: () => fs().closeSync(file),
  };
}

function openNameless(folder: string): number {
  const path = join(folder, `pagechain-spill-${crypto.randomUUID()}`);
  const file = fs().openSync(path, 'wx+', 0o600);
  fs().unlinkSync(path);
  return file;
}
