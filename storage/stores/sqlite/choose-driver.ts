// Chooses the SQLite driver, once for the whole process.
import { PagechainError } from '../../errors.js';
import { isOwnFile } from '../../platform/node/load.js';
import { agreeOnSqlite, BUILT_IN } from './agreement.js';
import { findBetterSqlite3, hazardOf, loadBetterSqlite3 } from './drivers/better-sqlite3.js';
import { type Driver, isAtLeast, UnusableDriver } from './drivers/driver.js';
import { loadNodeSqlite } from './drivers/node-sqlite.js';
import { sqliteCodeOf } from './errors.js';

/** In the order of preference, each with the way to its location. */
const DRIVERS: Record<string, () => string> = { 'better-sqlite3': findBetterSqlite3, [BUILT_IN]: () => BUILT_IN };

/** In earlier versions, a checkpoint that races with another connection's commit can corrupt a file in WAL mode. */
const LEAST_SQLITE_VERSION = '3.51.3';

/** By location. Loading a driver does no harm: only its connections to files could. */
const loaded = new Map<string, Driver>();
let chosen: Driver | undefined;

export function sqliteDriver(): Driver {
  chosen ??= agreedDriver();
  return chosen;
}

function agreedDriver(): Driver {
  const wanted = process.env.PAGECHAIN_SQLITE_DRIVER;
  const names = Object.keys(DRIVERS);
  if (wanted && !names.includes(wanted)) throw new TypeError(`PAGECHAIN_SQLITE_DRIVER must be ${names.join(' or ')}`);
  const location = agreeOnSqlite(() => firstUsable(wanted));
  const name = location === BUILT_IN ? BUILT_IN : 'better-sqlite3';
  try {
    if (wanted && wanted !== name) throw new UnusableDriver(`is not the ${wanted} that this thread asks for`);
    return driverAt(location);
  } catch (error) {
    if (!(error instanceof UnusableDriver)) throw error;
    const problem = `A process can use only one SQLite. This one has chosen ${name}, which ${error.message}`;
    const advice = `Start the process with PAGECHAIN_SQLITE_DRIVER=${wanted || BUILT_IN}`;
    throw new PagechainError('IO', `${problem}. ${advice}`, {}, { cause: error.cause });
  }
}

/** Returns the location of the driver that this thread would choose by itself. */
function firstUsable(wanted: string | undefined): string {
  const reasons: string[] = [];
  let cause: unknown;
  for (const name of wanted ? [wanted] : Object.keys(DRIVERS)) {
    try {
      const location = DRIVERS[name]();
      driverAt(location);
      return location;
    } catch (error) {
      if (!(error instanceof UnusableDriver)) throw error;
      reasons.push(`${name} ${error.message}`);
      cause ??= error.cause;
    }
  }
  const advice = wanted ? 'Unset PAGECHAIN_SQLITE_DRIVER' : installAdvice() + bundleAdvice();
  throw new PagechainError('IO', `No SQLite driver can be used: ${reasons.join(', and ')}. ${advice}`, {}, { cause });
}

function driverAt(location: string): Driver {
  let driver = loaded.get(location);
  if (driver === undefined) {
    driver = location === BUILT_IN ? loadNodeSqlite() : loadBetterSqlite3(location);
    checkDriver(driver);
    loaded.set(location, driver);
  }
  return driver;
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

function bundleAdvice(): string {
  if (isOwnFile()) return '';
  if (process.env.NEXT_RUNTIME) return ". In Next.js, set serverExternalPackages: ['pagechain']";
  return '. A bundle cannot carry better-sqlite3, so it must be in a node_modules folder beside or above the bundle';
}
