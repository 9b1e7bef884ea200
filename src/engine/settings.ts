import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { optionsOf } from '../json/value/options.js';

export interface OpenOptions {
  /** Refuse every write with `READ_ONLY`. The file must exist. */
  readOnly?: boolean;
  /** Give `NOT_FOUND` instead of creating the file. */
  mustExist?: boolean;
  /** `'full'`, the default, survives a power cut. `'normal'` survives a crash of the process, and commits faster. */
  durability?: 'full' | 'normal';
  /** The most memory for cached pages, in bytes. It is taken as needed. The default is 256 MiB. */
  cacheSize?: number;
  /** How long a write waits for another handle's before it gives `BUSY`, in milliseconds. The default is 5,000. */
  busyTimeout?: number;
  /** `'number'` rounds each `bigint` as it is read. What is stored stays exact. The default is `'bigint'`. */
  bigIntegers?: 'bigint' | 'number';
}

export interface Settings extends Readonly<Required<OpenOptions>> {
  /** An absolute path, or `undefined` in memory. */
  readonly file: string | undefined;
}

const IN_MEMORY = ':memory:';
const FILE_URL = /^file:\//i;
/** SQLite takes a 32-bit timeout. */
const MAX_BUSY_TIMEOUT = 2 ** 31 - 1;

type Rule = readonly [isValid: (value: unknown) => boolean, expected: string];

const FLAG: Rule = [(value) => typeof value === 'boolean', 'true or false'];
const AMOUNT: Rule = [(value) => typeof value === 'number' && value >= 0, 'a number from 0'];

const RULES: Record<keyof OpenOptions, Rule> = {
  readOnly: FLAG,
  mustExist: FLAG,
  durability: [(value) => value === 'full' || value === 'normal', "'full' or 'normal'"],
  cacheSize: AMOUNT,
  busyTimeout: AMOUNT,
  bigIntegers: [(value) => value === 'bigint' || value === 'number', "'bigint' or 'number'"],
};

export function settingsFor(path: string | URL = IN_MEMORY, options: OpenOptions = {}): Settings {
  checkOptions(options);
  return {
    file: path === IN_MEMORY ? undefined : absolutePath(path),
    readOnly: options.readOnly ?? false,
    mustExist: options.mustExist ?? false,
    durability: options.durability ?? 'full',
    cacheSize: options.cacheSize ?? 256 * 1024 * 1024,
    busyTimeout: Math.min(Math.ceil(options.busyTimeout ?? 5000), MAX_BUSY_TIMEOUT),
    bigIntegers: options.bigIntegers ?? 'bigint',
  };
}

function absolutePath(path: string | URL): string {
  if (path instanceof URL || (typeof path === 'string' && FILE_URL.test(path))) return fileURLToPath(path);
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path);
  throw new TypeError(`The path must be a file's name, or '${IN_MEMORY}'`);
}

function checkOptions(options: OpenOptions): void {
  for (const [name, value] of Object.entries(optionsOf(options, Object.keys(RULES)))) {
    const [isValid, expected] = RULES[name as keyof OpenOptions];
    if (value !== undefined && !isValid(value)) throw new TypeError(`The option ${name} must be ${expected}`);
  }
}
