// SQLite as WebAssembly, behind the interface of the other drivers.
import type * as Module from '@sqlite.org/sqlite-wasm';
import { PagechainError } from '../../errors.js';
import { isQuotaError, quotaError } from '../../platform/browser/storage-errors.js';
import type { Connection, Statement } from '../sqlite/drivers/driver.js';
import { translateSqliteError } from '../sqlite/errors.js';

export type Sqlite = Module.Sqlite3Static;

/** SQLite has one code for every failed write. What the browser threw reaches only its log. */
let hasMetQuota = false;

export async function loadSqlite(wasmUrl: string): Promise<Sqlite> {
  const { default: initialize }: { default(options: object): Promise<Sqlite> } = require('@sqlite.org/sqlite-wasm');
  const error = (...details: unknown[]): void => {
    // Firefox tells of a full quota by a short write.
    hasMetQuota ||= details.some((each) => isQuotaError(each) || /Unknown write\(\) failure/.test(String(each)));
  };
  // The other file systems would start a worker of their own, and warn that the page is not isolated.
  const disable = { vfs: { opfs: true, 'opfs-vfs': true, 'opfs-wl': true, kvvfs: true } };
  Object.assign(globalThis, { sqlite3ApiConfig: { error, disable } });
  try {
    return await initialize({ locateFile: () => wasmUrl });
  } catch (cause) {
    const advice = "Check that the file is served, and that a Content-Security-Policy allows 'wasm-unsafe-eval'";
    throw new PagechainError('IO', `SQLite could not be loaded from ${wasmUrl}. ${advice}`, {}, { cause });
  }
}

/** Throws `PagechainError`s. */
export class WasmConnection implements Connection {
  private readonly statements = new Map<string, Statement>();

  constructor(
    private readonly sqlite: Sqlite,
    private readonly db: Module.Database,
    /** For messages. */
    readonly name: string,
  ) {}

  static inMemory(sqlite: Sqlite, name: string): WasmConnection {
    return new WasmConnection(sqlite, new sqlite.oo1.DB(':memory:'), name);
  }

  exec(sql: string): void {
    this.translating(() => this.db.checkRc(this.sqlite.capi.sqlite3_exec(this.db, sql, 0, 0, 0)));
  }

  /** Each statement is prepared once. */
  prepare(sql: string): Statement {
    const known = this.statements.get(sql);
    if (known !== undefined) return known;
    const prepared = this.translating(() => this.db.prepare(sql));
    const get = (...parameters: (number | Buffer)[]): unknown =>
      this.translating(() => {
        try {
          if (parameters.length > 0) prepared.bind(parameters);
          const value = prepared.step() ? prepared.get(0) : undefined;
          return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : value;
        } finally {
          this.sqlite.capi.sqlite3_reset(prepared);
        }
      });
    const statement = { get, run: get };
    this.statements.set(sql, statement);
    return statement;
  }

  /** Makes a database in memory a copy of a file that has no log. */
  fillWith(file: Uint8Array): void {
    const { capi, wasm } = this.sqlite;
    const flags = capi.SQLITE_DESERIALIZE_FREEONCLOSE | capi.SQLITE_DESERIALIZE_RESIZEABLE;
    this.translating(() =>
      this.db.checkRc(
        capi.sqlite3_deserialize(this.db, 'main', wasm.allocFromTypedArray(file), file.length, file.length, flags),
      ),
    );
  }

  /** Sets the size of the main file, past SQLite, which ignores what lies behind its last page. */
  resizeFile(size: number): void {
    const { capi, wasm } = this.sqlite;
    const stack = wasm.pstack.pointer;
    try {
      const result = wasm.pstack.allocPtr();
      capi.sqlite3_file_control(this.db, 'main', capi.SQLITE_FCNTL_FILE_POINTER, result);
      const file = wasm.peekPtr(result);
      // A file starts with the address of its methods.
      const { $xTruncate } = new capi.sqlite3_io_methods(wasm.peekPtr(file)) as unknown as { $xTruncate: number };
      this.translating(() => this.db.checkRc(wasm.functionEntry($xTruncate)?.(file, BigInt(size))));
    } finally {
      wasm.pstack.restore(stack);
    }
  }

  close(): void {
    this.db.close();
  }

  private translating<Result>(action: () => Result): Result {
    hasMetQuota = false;
    try {
      return action();
    } catch (cause) {
      if (hasMetQuota) throw quotaError(cause);
      const { resultCode } = cause as { resultCode?: number };
      const code = resultCode && this.sqlite.capi.sqlite3_js_rc_str(resultCode as Module.Sqlite3Result);
      throw translateSqliteError(Object.assign(cause as Error, { code }), this.name);
    }
  }
}
