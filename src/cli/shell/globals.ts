// The variables of the shell.

import { builtinModules } from 'node:module';
import type { Database } from '../../api/database.js';
import { CONSTRUCTORS } from '../arguments/shell-constructors.js';
import { printResults } from '../output/results.js';
import { flush } from '../terminal/output.js';
import { addHabits } from './habits.js';

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;
/** The reserved words that a collection might be named after. */
const RESERVED = /^(?:default|case|class|const|delete|export|function|import|in|new|null|return|this|var)$/;

/** Defines `db`, `table`, the constructors of MongoDB's shell, and a variable for each collection. */
export class ShellGlobals {
  private readonly bound = new Set<string>();

  constructor(private readonly db: Database) {
    addHabits();
    for (const [name, value] of Object.entries({ ...CONSTRUCTORS, db, table })) {
      if (!(name in globalThis)) define(globalThis, name, value);
    }
    this.refresh();
  }

  /** Binds the collections that have appeared since the last call. A name that is in use keeps its meaning. */
  refresh(): void {
    for (const name of this.collectionNames()) {
      if (this.bound.has(name) || !IDENTIFIER.test(name)) continue;
      this.bound.add(name);
      const collection = this.db.collection(name);
      if (!(name in this.db)) define(this.db, name, collection);
      if (!(name in globalThis) || isUnloadedModule(name)) define(globalThis, name, collection);
    }
  }

  /** Returns the shortest expression for a collection. */
  expressionOf(name: string): string {
    const collection = this.db.collection(name);
    if (!RESERVED.test(name) && ownValue(globalThis, name) === collection) return name;
    return ownValue(this.db, name) === collection ? `db.${name}` : `db.collection(${JSON.stringify(name)})`;
  }

  private collectionNames(): string[] {
    try {
      return this.db.collections();
    } catch {
      // The database is closed or out of reach, which the user's next call reports.
      return [];
    }
  }
}

function table(values: Iterable<unknown>): void {
  const rows = typeof values === 'object' && values !== null && Symbol.iterator in values ? [...values] : [values];
  printResults(() => rows, { table: true });
  flush();
}

/** The REPL offers each of Node's modules through a getter. A collection such as `events` comes before those. */
function isUnloadedModule(name: string): boolean {
  const isNodeGlobal = ['console', 'crypto', 'module', 'process'].includes(name);
  return builtinModules.includes(name) && !isNodeGlobal && ownValue(globalThis, name) === undefined;
}

function ownValue(holder: object, name: string): unknown {
  return Object.getOwnPropertyDescriptor(holder, name)?.value;
}

function define(holder: object, name: string, value: unknown): void {
  Object.defineProperty(holder, name, { value, writable: true, configurable: true, enumerable: true });
}
