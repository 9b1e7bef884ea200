import type { OpenOptions } from '../engine/settings.js';
import { FUNCTION, type OptionRules, PARSED } from '../json/value/options.js';
import type { CopyProgress } from './copy-pages.js';

/** The options with which the copy would be opened. Without `key` or `password` it is not encrypted. */
export interface CopyOptions extends Omit<OpenOptions, 'readOnly' | 'mustExist' | 'onQuery' | 'slowQueryMs'> {
  onProgress?: (progress: CopyProgress) => void;
}

export const COPY_OPTIONS: OptionRules<CopyOptions> = {
  key: PARSED,
  password: PARSED,
  namespace: PARSED,
  serverTimeout: PARSED,
  ssl: PARSED,
  maxStaleness: PARSED,
  durability: PARSED,
  busyTimeout: PARSED,
  cacheSize: PARSED,
  workMemory: PARSED,
  bigIntegers: PARSED,
  bson: PARSED,
  onProgress: FUNCTION,
};
