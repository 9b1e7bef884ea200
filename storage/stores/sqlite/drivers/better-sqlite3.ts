import type Sqlite from 'better-sqlite3';
import { loadModule } from '../../../runtime/load.js';
import { type Driver, isAtLeast, UnusableDriver } from './driver.js';

type Versions = Readonly<Record<string, string | undefined>>;

/** Says why this version must not be loaded by this runtime. A crash in native code cannot be caught afterwards. */
export function hazardOf(version: string, { node = '0', napi = '0', bun, deno }: Versions): string | undefined {
  const major = Number.parseInt(version, 10);
  if (major !== 12 && major !== 13) return 'is not supported';
  if (bun !== undefined) return 'crashes Bun';
  if (major === 13) return Number(napi) >= 10 ? undefined : `crashes Node.js ${node}`;
  if (deno !== undefined) return 'cannot run on Deno';
  // Compiled for these, version 12 aborts the process in a garbage collection (nodejs/node#65446).
  return isAtLeast(node, '24.19') ? `can abort Node.js ${node}` : undefined;
}

export function loadBetterSqlite3(): Driver {
  const version = installedVersion();
  const hazard = hazardOf(version, process.versions);
  if (hazard !== undefined) throw new UnusableDriver(`${version} ${hazard}`);
  const Database = loadModule<typeof Sqlite>(() => {
    try {
      return require('better-sqlite3');
    } catch (cause) {
      throw new UnusableDriver(`${version} does not load`, { cause });
    }
  });
  try {
    // The native module loads with the first connection.
    new Database(':memory:').close();
  } catch (cause) {
    throw new UnusableDriver(`${version} has no native module for this runtime`, { cause });
  }
  return (file, { readOnly, mustExist }) => {
    // better-sqlite3 trims white space from a name. SQLite ignores the slash that protects it.
    const name = file === file.trimEnd() ? file : `${file}/`;
    const db = new Database(name, { readonly: readOnly, fileMustExist: mustExist, timeout: 0 });
    return {
      exec: (sql) => db.exec(sql),
      prepare(sql) {
        const statement = db.prepare(sql);
        return statement.reader ? statement.pluck() : statement;
      },
      close: () => db.close(),
    };
  };
}

function installedVersion(): string {
  return loadModule(() => {
    // Bundlers accept a missing package only where `require` stands directly inside `try`.
    try {
      return require('better-sqlite3/package.json').version;
    } catch (cause) {
      throw new UnusableDriver('is not installed', { cause });
    }
  });
}
