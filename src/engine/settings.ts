import type { Secret } from '../../storage/stores/encryption/keys.js';
import type { ServerOptions, TlsOptions } from '../../storage/stores/postgres/options.js';
import type { QueryEvent } from './activity.js';

/** Give one of the two for an encrypted database. */
export interface EncryptionOptions {
  /** 32 random bytes. */
  key?: Uint8Array;
  /** Unlocks the database through scrypt, which takes about a third of a second. */
  password?: string;
}

/** These apply only to a PostgreSQL URL. */
export interface PostgresOptions {
  /** Which of the server's pagechain databases to open. The default is `'default'`. */
  namespace?: string;
  /** For how many milliseconds reads may come from the cache without asking the server. The default is 0. */
  maxStaleness?: number;
  /** The longest wait for an answer of the server, or for a new connection, in milliseconds. The default is 15,000. */
  serverTimeout?: number;
  /** TLS options, which are merged with those of the URL. */
  ssl?: boolean | TlsOptions;
}

export interface OpenOptions extends EncryptionOptions, PostgresOptions {
  /** Refuse every write with `READ_ONLY`. The file must exist. */
  readOnly?: boolean;
  /** Give `NOT_FOUND` instead of creating the file. */
  mustExist?: boolean;
  /** `'full'`, the default, survives a power cut. `'normal'` survives a crash of the process, and commits faster. */
  durability?: 'full' | 'normal';
  /** The most memory for cached pages, in bytes. It is taken as needed. The default is 256 MiB. */
  cacheSize?: number;
  /** The most memory for one sort or grouping, in bytes. The rest goes to a temporary file. The default is 32 MiB. */
  workMemory?: number;
  /** How long a write waits for another handle's before it gives `BUSY`, in milliseconds. The default is 5,000. */
  busyTimeout?: number;
  /** `'number'` rounds each `bigint` as it is read. What is stored stays exact. The default is `'bigint'`. */
  bigIntegers?: 'bigint' | 'number';
  /** Also accept NaN, infinities, regular expressions and the objects of the `bson` package. */
  bson?: boolean;
  /** Follows each call of a collection that ran for at least `slowQueryMs`. */
  onQuery?: (event: QueryEvent) => unknown;
  /** The default is 0. It applies to the diagnostics channel too. */
  slowQueryMs?: number;
}

export interface Settings
  extends Readonly<Required<Omit<OpenOptions, keyof EncryptionOptions | keyof PostgresOptions | 'onQuery'>>> {
  readonly onQuery: OpenOptions['onQuery'];
  /** An absolute path, or `undefined` in memory and on a server. */
  readonly file: string | undefined;
  readonly server: ServerOptions | undefined;
  readonly secret: Secret | undefined;
  /** Whether reads return a whole double as a `Double`, for clients that tell it from an integer. */
  readonly marksDoubles?: boolean;
}
