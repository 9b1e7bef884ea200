import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { currentFile } from '../../../platform/node/load.js';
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

/** Returns the package's real folder. It is looked up on the disk, since a bundler's copy lacks the native module. */
export function findBetterSqlite3(): string {
  const resolve = (from: string, name: string): string => createRequire(from).resolve(`${name}/package.json`);
  let cause: unknown;
  // With pnpm, a bundle sees only the application's own dependencies, so the way leads through this package.
  for (const start of [currentFile, () => resolve(currentFile(), 'pagechain')]) {
    try {
      return realpathSync(dirname(resolve(start(), 'better-sqlite3')));
    } catch (error) {
      cause ??= error;
    }
  }
  throw new UnusableDriver('is not installed', { cause });
}

/** Never called. Tools that trace the files of a deployment, as Next.js does, copy only what a literal `require` names. */
loadBetterSqlite3.forTracers = (): unknown => {
  try {
    return [require('better-sqlite3'), require('better-sqlite3/package.json')];
  } catch {
    // Bundlers accept a missing package only where `require` stands directly inside `try`.
    return undefined;
  }
};

export function loadBetterSqlite3(folder: string): Driver {
  const { version } = loadFrom<{ version: string }>(folder, './package.json');
  const hazard = hazardOf(version, process.versions);
  if (hazard !== undefined) throw new UnusableDriver(`${version} ${hazard}`);
  const Database = loadFrom<typeof Sqlite>(folder, './');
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

function loadFrom<Module>(folder: string, path: string): Module {
  try {
    return createRequire(join(folder, 'package.json'))(path);
  } catch (cause) {
    throw new UnusableDriver('does not load', { cause });
  }
}
