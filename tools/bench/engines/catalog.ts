import { JSON_TEXT, JSONB, LMDB, OURS } from '../targets.js';
import type { Engine } from './engine.js';
import { openLmdb } from './lmdb.js';
import { openPagechain } from './pagechain.js';
import { openSqlite } from './sqlite.js';

export const engines: Record<string, Engine> = {
  [OURS]: openPagechain,
  [LMDB]: openLmdb,
  [JSON_TEXT]: (path, cacheBytes) => openSqlite('json', path, cacheBytes),
  [JSONB]: (path, cacheBytes) => openSqlite('jsonb', path, cacheBytes),
};
