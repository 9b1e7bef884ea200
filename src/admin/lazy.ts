import { backup } from './backup.js';
import { checkDatabase } from './check/check.js';
import { compact } from './compact.js';
import { copyDatabase } from './copy.js';
import { COPY_OPTIONS } from './copy-options.js';
import { commitPages } from './copy-pages.js';
import { dropCollection } from './drop.js';
import { beginStep, endStep, migrationsOf } from './migrations.js';
import { renameCollection } from './rename.js';
import { salvageFile } from './salvage/salvage.js';
import { statsOf } from './stats.js';

const members = {
  beginStep,
  endStep,
  migrationsOf,
  renameCollection,
  backup,
  checkDatabase,
  compact,
  commitPages,
  COPY_OPTIONS,
  copyDatabase,
  dropCollection,
  statsOf,
  salvageFile,
};

/** The code of these calls loads at the first call. */
export default (): typeof members => members;
