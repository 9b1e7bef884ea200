import { isUint8Array } from '../../storage/platform/index.js';
import type { Secret } from '../../storage/stores/encryption/keys.js';
import type { ServerOptions } from '../../storage/stores/postgres/options.js';
import { isPostgresUrl } from '../../storage/stores/postgres/url.js';
import type { EncryptionOptions, OpenOptions, PostgresOptions, Settings } from '../engine/settings.js';
import { AMOUNT, checkOptions, FLAG, FUNCTION, NAME, type OptionRules, oneOf } from '../json/value/options.js';
import { absolutePath } from './absolute-path.js';
import { FILE_URL, IN_MEMORY, rejectAddress } from './addresses.js';

/** SQLite takes a 32-bit timeout. */
const MAX_BUSY_TIMEOUT = 2 ** 31 - 1;

/** Timers take a 32-bit timeout, and the wait for a lock is added to this one. */
const MAX_SERVER_TIMEOUT = 2 ** 29;
const MAX_NAMESPACE_LENGTH = 200;
const POSTGRES_OPTIONS: readonly (keyof PostgresOptions)[] = ['namespace', 'maxStaleness', 'serverTimeout', 'ssl'];

export const OPEN_RULES: OptionRules<OpenOptions> = {
  readOnly: FLAG,
  mustExist: FLAG,
  bson: FLAG,
  onQuery: FUNCTION,
  slowQueryMs: AMOUNT,
  durability: oneOf('full', 'normal'),
  cacheSize: AMOUNT,
  workMemory: AMOUNT,
  busyTimeout: AMOUNT,
  bigIntegers: oneOf('bigint', 'number'),
  key: [(value) => isUint8Array(value) && value.length === 32, '32 bytes in a Uint8Array or a Buffer'],
  password: NAME,
  namespace: [isNamespace, `a string of 1 to ${MAX_NAMESPACE_LENGTH} characters, without NUL or lone surrogates`],
  maxStaleness: AMOUNT,
  serverTimeout: [(value) => typeof value === 'number' && value > 0, 'a number above 0'],
  ssl: [
    (value) => typeof value === 'boolean' || (typeof value === 'object' && value !== null),
    'true, false or an object',
  ],
};

export function settingsFor(path: string | URL = IN_MEMORY, options: OpenOptions = {}): Settings {
  checkOptions(options, OPEN_RULES);
  checkKindOfPlace(path);
  const server = serverFor(path, options);
  return {
    file: path === IN_MEMORY || server !== undefined ? undefined : absolutePath(path),
    server,
    secret: secretIn(options),
    readOnly: options.readOnly ?? false,
    mustExist: options.mustExist ?? false,
    durability: options.durability ?? 'full',
    cacheSize: options.cacheSize ?? 256 * 1024 * 1024,
    workMemory: options.workMemory ?? 32 * 1024 * 1024,
    busyTimeout: Math.min(Math.ceil(options.busyTimeout ?? 5000), MAX_BUSY_TIMEOUT),
    onQuery: options.onQuery,
    slowQueryMs: options.slowQueryMs ?? 0,
    bson: options.bson ?? false,
    bigIntegers: options.bigIntegers ?? 'bigint',
  };
}

function checkKindOfPlace(path: string | URL): void {
  if ((typeof path !== 'string' && !(path instanceof URL)) || isPostgresUrl(path) || FILE_URL.test(String(path)))
    return;
  rejectAddress(String(path), "Give a file's path, or a URL like postgres://user@host/name");
}

function serverFor(path: string | URL, options: PostgresOptions): ServerOptions | undefined {
  if (!isPostgresUrl(path)) {
    const given = POSTGRES_OPTIONS.find((name) => options[name] !== undefined);
    if (given !== undefined) throw new TypeError(`The option ${given} needs a PostgreSQL URL`);
    return undefined;
  }
  return {
    url: String(path),
    namespace: options.namespace ?? 'default',
    maxStaleness: options.maxStaleness ?? 0,
    timeout: Math.min(Math.ceil(options.serverTimeout ?? 15_000), MAX_SERVER_TIMEOUT),
    ssl: options.ssl,
  };
}

function secretIn({ key, password }: EncryptionOptions): Secret | undefined {
  if (key !== undefined && password !== undefined) throw new TypeError('Give the option key or password, not both');
  if (key !== undefined) return { key: Uint8Array.from(key) };
  return password === undefined ? undefined : { password };
}

function isNamespace(value: unknown): boolean {
  return (
    typeof value === 'string' &&
    value !== '' &&
    value.length <= MAX_NAMESPACE_LENGTH &&
    value.isWellFormed() &&
    !value.includes('\0')
  );
}
