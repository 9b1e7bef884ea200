import { Argument, type Command } from 'commander';
import type { Collection } from '../../api/collection.js';
import type { Database } from '../../api/database.js';
import type { Session } from '../../engine/session.js';
import type { Change, DatabaseChange } from '../../history/changes/types.js';
import { excerpt } from '../../json/value/scalar.js';
import {
  collectionCommand,
  type DatabaseFlags,
  extendedJsonOption,
  parseCount,
  parseOid,
  writingCommand,
} from '../arguments/definition.js';
import { type JsonFlags, takingJson } from '../arguments/json-argument.js';
import { filterArgument } from '../arguments/query-argument.js';
import { withCollection, withDatabase } from '../database/database.js';
import type { Access } from '../database/session.js';
import { printResult } from '../output/results.js';
import { Refusal, UsageError } from '../terminal/failure.js';
import { flush, printValue } from '../terminal/output.js';

interface HistoryFlags extends DatabaseFlags {
  after?: number;
  before?: number;
  newestFirst?: boolean;
  oid?: number;
  limit?: number;
  maxChanges?: number;
  maxAgeSeconds?: number;
  pretty?: boolean;
  extendedJson?: boolean;
}

interface Action<Target> {
  readonly access: Access;
  readonly operands: readonly string[];
  /** The options that only some actions take. */
  readonly options: readonly (keyof HistoryFlags)[];
  run(target: Target, operands: number[], flags: HistoryFlags): void;
}

/** Changes are read this many at a time, so that a long history is printed in bounded memory. */
const PAGE_LENGTH = 100;

const PAGING = ['after', 'before', 'newestFirst', 'limit'] as const;

const ACTIONS: Record<string, Action<Collection>> = {
  list: { access: 'read', operands: [], options: [...PAGING, 'oid'], run: list },
  show: {
    access: 'read',
    operands: ['<oid>', '<sequence>'],
    options: [],
    run(collection, [oid, sequence], flags) {
      const document = keepingHistory(collection).getAt(oid, sequence);
      if (document === undefined) throw new Refusal(`There was no document ${oid} after sequence ${sequence}`);
      printResult(document, flags);
    },
  },
  undo: {
    access: 'change',
    operands: ['<sequence>'],
    options: [],
    run: (collection, [sequence], flags) => printResult(keepingHistory(collection).undo(sequence), flags),
  },
  keep: {
    access: 'create',
    operands: [],
    options: ['maxChanges', 'maxAgeSeconds'],
    run: (collection, _, { maxChanges, maxAgeSeconds }) => collection.keepHistory({ maxChanges, maxAgeSeconds }),
  },
  info: {
    access: 'read',
    operands: [],
    options: [],
    run: (collection, _, { pretty }) => printValue(collection.historyInfo(), pretty),
  },
  erase: { access: 'change', operands: [], options: [], run: (collection) => collection.keepHistory(null) },
  forget: {
    access: 'change',
    operands: ['<oid>'],
    options: [],
    run: (collection, [oid], { pretty }) =>
      printValue({ erased: keepingHistory(collection).eraseHistory(oid) }, pretty),
  },
};

/** These span all collections. */
const DATABASE_ACTIONS: Record<string, Action<Database>> = {
  all: {
    access: 'read',
    operands: [],
    options: PAGING,
    run: (db, _, flags) =>
      printPages<DatabaseChange, DatabaseChange>(
        flags,
        (page) => db.changes(page),
        (change) => change,
      ),
  },
  revert: {
    access: 'change',
    operands: ['<transaction>'],
    options: [],
    run: (db, [transaction], { pretty }) => printValue(db.undo(transaction), pretty),
  },
};

const ALL_ACTIONS = { ...ACTIONS, ...DATABASE_ACTIONS };

export function define(program: Command): void {
  writingCommand(program, 'history', {
    summary: 'list, show or undo recorded changes',
    details:
      '"keep" starts recording, and "erase" stops it and erases the history. "show <oid> <sequence>" prints a document as it was. "undo <sequence>" reverses a change. "info" prints the limits and the latest sequence. "forget <oid>" erases the recorded values of one document. "all" lists the changes of all collections, and "revert <transaction>" reverses all changes of a transaction.',
    examples: [
      'history app.pagechain keep --max-changes 100000',
      'history app.pagechain --oid 7 --after 120',
      'history app.pagechain show 7 120',
      'history app.pagechain undo 121',
      'history app.pagechain all --newest-first --limit 20',
      'history app.pagechain revert 57',
    ],
  })
    .addArgument(new Argument('[action]').choices(Object.keys(ALL_ACTIONS)).default('list'))
    .argument('[number...]', 'the oid, the sequence or the transaction that the action takes', collectCount)
    .option(
      '--after <sequence>',
      'to list: only the changes after this one; with "all", after this transaction',
      parseCount,
    )
    .option(
      '--before <sequence>',
      'to list: only the changes before this one; with "all", before this transaction',
      parseCount,
    )
    .option('--newest-first', 'to list: start with the latest change')
    .option('--oid <oid>', 'to list: only the changes of this document', parseOid)
    .option('--limit <count>', 'to list: the most changes to print; 0 for all', parseCount)
    .option('--max-changes <count>', 'to keep: the most changes to keep', parseCount)
    .option('--max-age-seconds <seconds>', 'to keep: how long to keep a change', parseCount)
    .option('--pretty', 'indent the JSON')
    .addOption(extendedJsonOption())
    .action(history);

  const watch = collectionCommand(program, 'watch', {
    summary: 'print each change as it is committed',
    details: 'It prints one change a line until it is interrupted. The collection must keep history.',
    examples: ['watch app.pagechain -c orders', `watch app.pagechain '{"status":"open"}' --after 120`],
  })
    .argument('[filter]', 'only the changes of documents that match before or after the change')
    .option('--after <sequence>', 'start with the change after this one', parseCount);
  takingJson(watch).action((path: string, filterText: string | undefined, flags: HistoryFlags & JsonFlags) => {
    const filter = filterText === undefined ? undefined : filterArgument(filterText, flags);
    return withCollection(path, flags, 'read', ({ collection }) => {
      return new Promise<never>((_, onError) => {
        keepingHistory(collection).watch((change) => printNow(change, flags), { after: flags.after, filter, onError });
      });
    });
  });
}

function history(path: string, name: string, operands: number[], flags: HistoryFlags, command: Command): Promise<void> {
  const action = ALL_ACTIONS[name];
  if (operands.length !== action.operands.length) {
    const form = `"history <db> ${[name, ...action.operands].join(' ')}"`;
    if (name !== 'erase') throw new UsageError(`Write it as ${form}`);
    throw new UsageError(`For one document, write "history <db> forget <oid>". ${form} erases the whole history`);
  }
  for (const [owner, { options }] of Object.entries(ACTIONS)) {
    const stray = options.find((option) => flags[option] !== undefined && !action.options.includes(option));
    const flag = command.options.find((option) => option.attributeName() === stray)?.long;
    if (flag !== undefined) throw new UsageError(`${flag} belongs to "${owner}"`);
  }
  const perform = <Target>({ run }: Action<Target>, target: Target, session: Session): void =>
    action.access === 'read' ? session.snapshot(() => run(target, operands, flags)) : run(target, operands, flags);
  return name in DATABASE_ACTIONS
    ? withDatabase(path, flags, action.access, (db, session) => perform(DATABASE_ACTIONS[name], db, session))
    : withCollection(path, flags, action.access, ({ collection, documents }) =>
        perform(ACTIONS[name], collection, documents.session),
      );
}

function list(collection: Collection, _: number[], flags: HistoryFlags): void {
  keepingHistory(collection);
  printPages<Change, number>(
    flags,
    (page) => collection.changes({ ...page, oid: flags.oid }),
    ({ sequence }) => sequence,
  );
}

function printPages<Item, Bound>(
  flags: HistoryFlags,
  read: (page: { after?: Bound | number; before?: Bound | number; newestFirst?: boolean; limit: number }) => Item[],
  boundOf: (item: Item) => Bound,
): void {
  const { newestFirst } = flags;
  const bounds: Record<'after' | 'before', Bound | number | undefined> = { after: flags.after, before: flags.before };
  for (let left = flags.limit || Number.POSITIVE_INFINITY; left > 0; left -= PAGE_LENGTH) {
    const changes = read({ ...bounds, newestFirst, limit: Math.min(left, PAGE_LENGTH) });
    for (const change of changes) printResult(change, flags);
    if (changes.length < PAGE_LENGTH) return;
    bounds[newestFirst ? 'before' : 'after'] = boundOf(changes[PAGE_LENGTH - 1]);
  }
}

function printNow(change: Change, flags: HistoryFlags): void {
  printResult(change, flags);
  flush();
}

function keepingHistory(collection: Collection): Collection {
  if (collection.historyInfo() !== null) return collection;
  throw new Refusal(
    `The collection ${excerpt(collection.name)} keeps no history. Start it with "pagechain history <db> keep"`,
  );
}

function collectCount(text: string, earlier: readonly number[] = []): number[] {
  return [...earlier, parseCount(text)];
}
