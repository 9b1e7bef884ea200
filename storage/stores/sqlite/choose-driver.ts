// Chooses the SQLite driver, once. Two copies of SQLite in one process do not see each other's locks, so the choice
// depends only on the installation and the environment, and comes out the same in every thread.
import { PagechainError } from '../../errors.js';
import { hazardOf, loadBetterSqlite3 } from './drivers/better-sqlite3.js';
import { type Driver, isAtLeast, UnusableDriver } from './drivers/driver.js';
import { loadNodeSqlite } from './drivers/node-sqlite.js';
import { sqliteCodeOf } from './errors.js';

/** In the order of preference. */
const DRIVERS: Record<string, () => Driver> = { 'better-sqlite3': loadBetterSqlite3, 'node:sqlite': loadNodeSqlite };

/** In earlier versions, a checkpoint that races with another connection's commit can corrupt a file in WAL mode. */
const LEAST_SQLITE_VERSION = '3.51.3';

let chosen: Driver | undefined;

export function sqliteDriver(): Driver {
  chosen ??= choose();
  return chosen;
}

function choose(): Driver {
  const wanted = process.env.PAGECHAIN_SQLITE_DRIVER;
  const names = Object.keys(DRIVERS);
  if (wanted && !names.includes(wanted)) throw new TypeError(`PAGECHAIN_SQLITE_DRIVER must be ${names.join(' or ')}`);
  const reasons: string[] = [];
  let cause: unknown;
  for (const name of wanted ? [wanted] : names) {
    try {
      const driver = DRIVERS[name]();
      checkDriver(driver);
      return driver;
    } catch (error) {
      if (!(error instanceof UnusableDriver)) throw error;
      reasons.push(`${name} ${error.message}`);
      cause ??= error.cause;
    }
  }
  const advice = wanted ? 'Unset PAGECHAIN_SQLITE_DRIVER' : installAdvice();
  throw new PagechainError('IO', `No SQLite driver can be used: ${reasons.join(', and ')}. ${advice}`, {}, { cause });
}

/** Other runtimes have their own implementations of `node:sqlite`, so what the store relies on is tried first. */
function checkDriver(driver: Driver): void {
  const db = driver(':memory:', { readOnly: false, mustExist: false });
  try {
    const version = String(db.prepare('SELECT sqlite_version()').get());
    if (!isAtLeast(version, LEAST_SQLITE_VERSION)) {
      throw new UnusableDriver(`has SQLite ${version}, which can corrupt a file that several connections use`);
    }
    try {
      db.exec('COMMIT');
    } catch (error) {
      if (sqliteCodeOf(error) !== 'SQLITE_ERROR') throw new UnusableDriver("does not report SQLite's error codes");
    }
  } finally {
    db.close();
  }
}

function installAdvice(): string {
  if (hazardOf('13', process.versions) === undefined) return 'Run "npm install better-sqlite3@13"';
  if (hazardOf('12', process.versions) !== undefined) return 'Upgrade this runtime, or use Node.js';
  return 'Run "npm install better-sqlite3@12 && npm rebuild better-sqlite3 --ignore-scripts=false", or upgrade Node.js';
}
