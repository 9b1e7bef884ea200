// What the package consists of. To add an entry point, a thread or a lazily loaded folder, add a line here.

/** Public entry points, by their name after `pagechain/`. Each also needs its entry under `exports` in package.json. */
export const ENTRY_POINTS = {
  index: 'src/index.ts',
  json: 'src/json/index.ts',
  pointer: 'src/pointer/index.ts',
  regex: 'src/regex/index.ts',
  schema: 'src/schema/index.ts',
  'better-auth': 'src/adapters/better-auth/index.ts',
};

/**
 * The main files of worker threads, by the name that `startThread` takes. A thread may start those listed before it.
 * @type {Record<string, string>}
 */
export const THREADS = { postgres: 'storage/stores/postgres/network-thread.ts', async: 'src/api/async/worker/main.ts' };

/**
 * The package's code is split into these chunks. A source file goes to the chunk that lists the longest start of its path.
 *
 * The source imports a lazy chunk like any other code, but the built package loads it only when one of its names is
 * first used. So other chunks must use those names only inside functions. The build checks this.
 * A chunk that `needs` a lazy one loads it at once, and so calls it faster.
 * @type {{ name: string, paths: string[], isLazy?: boolean, needs?: string }[]}
 */
export const CHUNKS = [
  { name: 'load', paths: ['storage/runtime/load.ts'] },
  {
    name: 'base',
    paths: [
      'storage/bytes.ts',
      'storage/copies.ts',
      'storage/errors.ts',
      'storage/limits.ts',
      'storage/stores/postgres/url.ts',
      'src/shared/',
    ],
  },
  { name: 'json', paths: ['src/json/'] },
  { name: 'pointer', paths: ['src/pointer/'] },
  { name: 'regex', paths: ['src/regex/'], isLazy: true },
  { name: 'schema', paths: ['src/schema/', 'node_modules/json-schema-library/'], isLazy: true },
  { name: 'threads', paths: ['storage/runtime/thread.ts'], isLazy: true },
  { name: 'postgres', paths: ['storage/stores/postgres/'], isLazy: true },
  { name: 'encryption', paths: ['storage/stores/encryption/'], isLazy: true },
  { name: 'async', paths: ['src/api/async/'], isLazy: true },
  { name: 'transfer', paths: ['src/transfer/'], isLazy: true },
  { name: 'history', paths: ['src/history/', 'src/watch/'], isLazy: true },
  { name: 'search', paths: ['src/indexes/text/', 'src/query/search/'], isLazy: true, needs: 'query' },
  { name: 'aggregate', paths: ['src/query/aggregate/', 'src/query/describe/'], isLazy: true, needs: 'query' },
  {
    name: 'expression',
    paths: ['src/query/expression/operators/', 'src/query/expression/dates/', 'src/query/expression/compile.ts'],
    isLazy: true,
    needs: 'query',
  },
  {
    name: 'query',
    paths: ['src/query/', 'src/indexes/', 'src/values/unicode/', 'src/values/collation.ts'],
    isLazy: true,
  },
  { name: 'inspect', paths: ['src/admin/inspect/'], isLazy: true },
  { name: 'admin', paths: ['src/admin/'], isLazy: true },
  {
    name: 'engine',
    paths: [
      'storage/',
      'meta/',
      'src/',
      'src/shared/files.ts',
      'src/admin/inspect/wording.ts',
      'src/query/arguments/remembered.ts',
    ],
  },
];

/** Folders that only one entry point imports. They stay with that entry point, outside the chunks above. */
export const UNSHARED = ['src/cli/', 'src/adapters/', 'src/api/async/open.ts', 'src/api/async/worker/'];
