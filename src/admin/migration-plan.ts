// What both APIs share of `migrate`: its arguments, and which step is due.
import { PagechainError } from '../../storage/errors.js';
import { AMOUNT, checkOptions, FUNCTION } from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';

/** `Handle` is the database, or in the async API a transaction. */
export interface Migration<Handle> {
  /** Is recorded once the step has run. Never rename, remove or reorder a step that has been released. */
  name: string;
  up(db: Handle): unknown;
}

export interface MigrationProgress {
  /** The running step. */
  name: string;
  /** How many documents it has written so far. */
  written: number;
}

export interface MigrateOptions {
  /** Is called when a step starts, and then every few thousand documents. */
  onProgress?: ((progress: MigrationProgress) => void) | undefined;
  /** How long to wait for the write lock, which another process holds while it runs a step. The default is ten minutes. */
  busyTimeout?: number | undefined;
}

const DEFAULT_WAIT = 600_000;

export function checkMigrations(
  steps: readonly Migration<never>[],
  options: unknown,
): MigrateOptions & { names: string[]; busyTimeout: number } {
  const isStep = (step: Migration<never>): boolean =>
    typeof step?.name === 'string' && step.name !== '' && typeof step.up === 'function';
  if (!Array.isArray(steps) || !Array.from(steps).every(isStep))
    throw new TypeError('migrate takes an array of steps, each with a name and a function up');
  const names = steps.map(({ name }) => name);
  const repeated = names.find((name, at) => names.indexOf(name) < at);
  if (repeated !== undefined) throw new TypeError(`Two steps have the name ${excerpt(repeated)}. Rename the later one`);
  const { onProgress, busyTimeout = DEFAULT_WAIT } = checkOptions<MigrateOptions>(options, {
    onProgress: FUNCTION,
    busyTimeout: AMOUNT,
  });
  return { names, onProgress, busyTimeout };
}

/** The position of the first step that has not run, or -1. */
export function nextStep(names: readonly string[], done: readonly { name: string }[]): number {
  const index = done.findIndex(({ name }, at) => name !== names[at]);
  if (index < 0) return done.length < names.length ? done.length : -1;
  const listed = index < names.length ? `has ${excerpt(names[index])} there` : 'ends before it';
  const message = `The database has run ${excerpt(done[index].name)} as step ${index + 1}, but the list ${listed}. Use the program's newest version, and add steps only at the end`;
  throw new PagechainError('CONFLICT', message, { index });
}
