import { backup } from './backup.js';
import { checkDatabase } from './check/check.js';
import { compact } from './compact.js';
import { copyDatabase } from './copy.js';
import { dropCollection } from './drop.js';
import { salvageFile } from './salvage/salvage.js';
import { statsOf } from './stats.js';

const members = { backup, checkDatabase, compact, copyDatabase, dropCollection, statsOf, salvageFile };

/** The code of these calls loads at the first call. */
export default (): typeof members => members;
