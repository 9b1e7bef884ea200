import type * as Adapters from 'better-auth/adapters';
import type { DBAdapter, DBAdapterDebugLogOption, DBAdapterInstance } from 'better-auth/adapters';
import { lazyModule } from '../../../storage/platform/node/load.js';
import type { AsyncDatabase } from '../../api/async/types.js';
import type { Database } from '../../api/database.js';
import { checkOptions, PARSED } from '../../json/value/options.js';
import { AsyncBackend, type Backend } from './backend.js';
import { type Context, ensureIndexes } from './indexes.js';
import { Operations, rethrow } from './operations.js';
import { SyncBackend } from './sync-backend.js';

export interface PagechainAdapterOptions {
  /** Names the collections `users`, `sessions` and so on. */
  usePlural?: boolean;
  debugLogs?: DBAdapterDebugLogOption;
  /** Milliseconds after which a transaction is undone with `BUSY`. The default is 30,000. */
  transactionTimeout?: number;
}

/** better-auth hashes passwords and runs the application's hooks inside its transactions. */
const DEFAULT_TRANSACTION_TIMEOUT = 30_000;

const adapters = lazyModule<typeof Adapters>(() => require('better-auth/adapters'));

/**
 * Lets better-auth keep its data in a database from `open` or `openAsync`. It needs no migration: the indexes that
 * better-auth's schema asks for are created before the first operation.
 *
 * @example
 * const auth = betterAuth({ database: pagechainAdapter(await openAsync('app.pagechain')) });
 */
export function pagechainAdapter(
  db: Database | AsyncDatabase,
  options: PagechainAdapterOptions = {},
): DBAdapterInstance {
  if (typeof db?.collection !== 'function') {
    throw new TypeError('pagechainAdapter takes a database from open(), or from await openAsync()');
  }
  checkOptions<typeof options>(options, { usePlural: PARSED, debugLogs: PARSED, transactionTimeout: PARSED });
  const { usePlural, debugLogs, transactionTimeout: timeout = DEFAULT_TRANSACTION_TIMEOUT } = options;
  if (typeof timeout !== 'number' || !(timeout > 0)) {
    throw new TypeError('The option transactionTimeout must be a number of milliseconds above 0');
  }
  const root = 'ready' in db ? new AsyncBackend(db, timeout) : new SyncBackend(db, timeout);

  return (authOptions) => {
    let context: Context;
    let preparation: Promise<void> | undefined;
    const prepare = (): Promise<void> => {
      preparation ??= ensureIndexes(root, context).catch((error) => {
        preparation = undefined;
        throw error;
      });
      return preparation;
    };

    const transaction = async <Result>(work: (adapter: DBAdapter) => Promise<Result>): Promise<Result> => {
      // Creating an index is a write, which would wait for this transaction.
      await prepare();
      return root.transaction((tx) => work(adapterOn(tx))).catch(rethrow);
    };

    const adapterOn = (backend: Backend): DBAdapter =>
      adapters().createAdapterFactory({
        config: {
          adapterId: 'pagechain',
          usePlural,
          debugLogs,
          supportsJSON: true,
          supportsArrays: true,
          transaction: backend === root && transaction,
        },
        adapter: (given) => {
          context ??= given;
          return new Operations(backend, given, prepare);
        },
      })(authOptions);

    return adapterOn(root);
  };
}
