// The shell is Node's own REPL. It runs in this realm, so its objects, dates and patterns are those that the library expects.

import { once } from 'node:events';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { type REPLServer, type ReplOptions, start } from 'node:repl';
import { PassThrough } from 'node:stream';
import { inspect } from 'node:util';
import { PagechainError } from '../../../storage/errors.js';
import { counted, printable } from '../../admin/inspect/wording.js';
import { Collection } from '../../api/collection.js';
import { Database } from '../../api/database.js';
import { Stopped } from '../terminal/failure.js';
import { flush, print, tell } from '../terminal/output.js';
import { ShellGlobals } from './globals.js';
import { translate, withHint } from './habits.js';

const MAX_COLLECTIONS_LISTED = 20;
const DEPTH = 8;
/** The REPL would take this for one of its own commands, and drop it. */
const CHAINED_CALL = /^\s*\.[A-Za-z_$][\w$]*\(/;

/** The previews of results would run the user's calls while they are being typed. */
const SHARED_OPTIONS: ReplOptions = { useGlobal: true, preview: false, ignoreUndefined: true };

export async function runInteractively(
  db: Database,
  { isNew, savesHistory }: { isNew: boolean; savesHistory: boolean },
): Promise<void> {
  const scope = new ShellGlobals(db);
  greet(db, scope, isNew);
  const hasColors = process.stdout.isTTY && process.stdout.hasColors();
  const server = start({ ...SHARED_OPTIONS, prompt: 'pagechain> ', writer: (value) => textOf(value, hasColors) });
  const evaluate = server.eval;
  Object.assign(server, {
    eval: ((code, ...others) => evaluate.call(server, translate(code), ...others)) as REPLServer['eval'],
  });
  const ended = once(server, 'exit');
  const historyFile = process.env.PAGECHAIN_HISTORY ?? join(homedir(), '.pagechain_history');
  if (savesHistory && historyFile !== '') server.setupHistory(historyFile, () => undefined);
  passSignalsDuringCalls(server);
  server.prependListener('line', () => scope.refresh()).on('line', () => scope.refresh());
  await ended;
}

/** Runs the lines of standard input in turn. The first error ends the run, as later lines may depend on that one. */
export async function runPiped(db: Database): Promise<void> {
  const scope = new ShellGlobals(db);
  const input = new PassThrough();
  let failure: string | undefined;
  let isOver = false;
  let isUnfinished = false;
  let goOn = (): void => undefined;
  const server = start({ ...SHARED_OPTIONS, input, output: new PassThrough().resume(), prompt: '', terminal: false });
  const evaluate = server.eval;
  Object.assign(server, {
    // The REPL reports a throw by itself, and sets `_error` before it asks for the text of any value.
    writer(value: unknown): string {
      if (isThrown(server, value)) failure = textOf(value, false);
      else print(...textOf(value, false).split('\n'));
      flush();
      return '';
    },
    // A line is done when the REPL prompts for the next, which may be after an `await`.
    displayPrompt: (): void => goOn(),
    eval: ((code, context, file, done) =>
      evaluate.call(server, translate(code), context, file, (error, result) => {
        isUnfinished = error !== null && error !== undefined;
        done(error, result);
      })) as REPLServer['eval'],
  });
  server.on('exit', () => {
    isOver = true;
    goOn();
  });
  for await (const line of createInterface({ input: process.stdin })) {
    if (!isUnfinished && CHAINED_CALL.test(line)) {
      failure =
        'A line that starts with a dot goes on with a statement that has already run. End the line before with the dot';
      break;
    }
    scope.refresh();
    await new Promise<void>((resolve) => {
      goOn = resolve;
      input.write(`${line}\n`);
    });
    if (isOver || failure !== undefined) break;
  }
  if (isUnfinished && !isOver) failure ??= 'The input ends in the middle of a statement';
  if (failure === undefined) return;
  tell(...`pagechain: ${failure}`.split('\n'));
  throw new Stopped();
}

function isThrown(server: REPLServer, value: unknown): boolean {
  return value instanceof Error || (value !== undefined && server.lastError === value);
}

function greet(db: Database, scope: ShellGlobals, isNew: boolean): void {
  const names = db.collections();
  const listed = names.slice(0, MAX_COLLECTIONS_LISTED);
  const example = listed.length === 0 ? undefined : scope.expressionOf(listed[0]);
  print(
    isNew ? 'db is a new database.' : `db has ${counted(names.length, 'collection')}.`,
    ...listed.map((name) => `  ${scope.expressionOf(name)}: ${counted(db.collection(name).count(), 'document')}`),
    ...(names.length > listed.length ? ['  db.collections() lists the others.'] : []),
    example === undefined
      ? `Try db.collection('notes').insert({ text: 'Hello' })`
      : `Try table(${example}.find({}, { limit: 5 }))`,
    'Tab completes a name, and Ctrl-D leaves.',
  );
  flush();
}

/**
 * In raw mode, Ctrl-C could not stop a long call. The REPL's own way to stop one skips all `finally` blocks, and would
 * leave the handle in an unknown state. So Ctrl-C ends the process during a call, which a database survives.
 */
function passSignalsDuringCalls(server: REPLServer): void {
  if (!server.terminal) return;
  let isOpen = true;
  server.once('close', () => {
    isOpen = false;
  });
  server.prependListener('line', () => process.stdin.setRawMode(false));
  server.on('line', () => process.stdin.setRawMode(isOpen));
}

/** Stored text cannot control the terminal. `inspect` escapes control characters, but not in the message of an error. */
function textOf(value: unknown, colors: boolean): string {
  if (value instanceof Database) return 'Database';
  if (value instanceof Collection) return printable(`Collection ${JSON.stringify(value.name)}`);
  if (value instanceof PagechainError) return printable(`${value.name}: ${withHint(value.message)} (${value.code})`);
  if (value instanceof Error) return printable(`${value.name}: ${withHint(value.message)}`);
  const text = inspect(value, { colors, depth: DEPTH, breakLength: process.stdout.columns || 80 });
  return text.replace(/[\p{Bidi_Control}\u2028\u2029]/gu, printable);
}
