import { type Driver, UnusableDriver } from './driver.js';

/** The part of `node:sqlite` that is used. The types of Node.js 20 do not have it. */
interface NodeSqlite {
  DatabaseSync: new (
    file: string,
    options: { readOnly: boolean },
  ) => {
    prepare(sql: string): {
      all(): unknown;
      run(...parameters: unknown[]): unknown;
      get(...parameters: unknown[]): Record<string, unknown> | undefined;
    };
    close(): void;
  };
}

/** SQLite's primary result codes, as far as the store tells them apart. */
const CODE_NAMES: Record<number, string> = {
  1: 'SQLITE_ERROR',
  5: 'SQLITE_BUSY',
  6: 'SQLITE_LOCKED',
  8: 'SQLITE_READONLY',
  11: 'SQLITE_CORRUPT',
  13: 'SQLITE_FULL',
  14: 'SQLITE_CANTOPEN',
  15: 'SQLITE_PROTOCOL',
  18: 'SQLITE_TOOBIG',
  19: 'SQLITE_CONSTRAINT',
  20: 'SQLITE_MISMATCH',
  26: 'SQLITE_NOTADB',
};
/** Deno reports no code for a file that it cannot open. */
const CANNOT_OPEN = 14;
const PRIMARY_CODE_MASK = 0xff;

export function loadNodeSqlite(): Driver {
  const sqlite = loadQuietly();
  if (sqlite === undefined) throw new UnusableDriver('is not part of this runtime');
  return (file, { readOnly }) => {
    const db = withCodeName(() => new sqlite.DatabaseSync(file, { readOnly }), CANNOT_OPEN);
    return {
      exec(sql) {
        // Deno's own `exec` reports no error codes. None of our statements has a semicolon inside it.
        for (const statement of sql.split(';')) withCodeName(() => db.prepare(statement).all());
      },
      prepare(sql) {
        const statement = withCodeName(() => db.prepare(sql));
        return {
          run: (...parameters) => withCodeName(() => statement.run(...parameters)),
          get: (...parameters) => firstColumnOf(withCodeName(() => statement.get(...parameters))),
        };
      },
      close: () => db.close(),
    };
  };
}

/** Some versions warn that the module is experimental, which would puzzle a user who never asked for it. */
function loadQuietly(): NodeSqlite | undefined {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule?.('node:sqlite') as NodeSqlite | undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}

function withCodeName<Result>(call: () => Result, presumedCode?: number): Result {
  try {
    return call();
  } catch (error) {
    const { errcode = presumedCode } = error as { errcode?: number };
    if (errcode === undefined) throw error;
    throw Object.assign(error as Error, { code: CODE_NAMES[errcode & PRIMARY_CODE_MASK] ?? 'SQLITE_IOERR' });
  }
}

function firstColumnOf(row: Record<string, unknown> | undefined): unknown {
  const value = row && Object.values(row)[0];
  return ArrayBuffer.isView(value) ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value;
}
