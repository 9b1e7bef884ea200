// What the package consists of. To add an entry point, a thread or a lazily loaded folder, add a line here.

/** Public entry points, by their name after `pagechain/`. Each also needs its entry under `exports` in package.json. */
export const ENTRY_POINTS = {
  index: 'src/index.ts',
  json: 'src/json/index.ts',
  pointer: 'src/pointer/index.ts',
  regex: 'src/regex/index.ts',
  schema: 'src/schema/index.ts',
  'better-auth': 'src/adapters/better-auth/index.ts',
  mongodb: 'src/adapters/mongodb/index.ts',
};

/**
 * The main files of worker threads, by the name that `startThread` takes. A thread may start those listed before it.
 * @type {Record<string, string>}
 */
export const THREADS = {
  postgres: 'storage/stores/postgres/network-thread.ts',
  mongodb: 'src/adapters/mongodb/thread.ts',
  async: 'src/api/async/node/worker/main.ts',
};

/**
 * The package's code is split into these chunks. A source file goes to the chunk that lists the longest start of its path.
 *
 * Code that is wanted late is reached through a file named `lazy.ts`, whose default export returns it. In the package,
 * that function loads the chunk. Any other import loads a chunk at once, and may only lead up this list.
 * @type {{ name: string, paths: string[] }[]}
 */
export const CHUNKS = [
  { name: 'load', paths: ['storage/platform/node/load.ts'] },
  {
    name: 'base',
    paths: [
      'storage/bytes.ts',
      'storage/copies.ts',
      'storage/errors.ts',
      'storage/limits.ts',
      'storage/platform/',
      'src/extended/',
      'src/shared/',
    ],
  },
  { name: 'json', paths: ['src/json/'] },
  { name: 'pointer', paths: ['src/pointer/'] },
  {
    name: 'engine',
    paths: [
      'storage/',
      'meta/',
      'src/',
      'storage/stores/postgres/url.ts',
      'src/admin/inspect/wording.ts',
      'src/admin/migration-plan.ts',
      'src/query/arguments/remembered.ts',
      'src/api/async/errors.ts',
      'node_modules/msgpackr/',
    ],
  },
  { name: 'regex', paths: ['src/regex/'] },
  { name: 'schema', paths: ['src/schema/', 'node_modules/json-schema-library/'] },
  { name: 'geo', paths: ['src/geo/'] },
  { name: 'rules', paths: ['src/rules/'] },
  { name: 'threads', paths: ['storage/platform/node/thread.ts'] },
  { name: 'postgres', paths: ['storage/stores/postgres/'] },
  { name: 'encryption', paths: ['storage/stores/encryption/'] },
  { name: 'async', paths: ['src/api/async/'] },
  {
    // The command line prints its results with these.
    name: 'formats',
    paths: [
      'json/extended-values.ts',
      'dates.ts',
      'csv/writer.ts',
      'csv/columns.ts',
      'csv/limits.ts',
      'csv/options.ts',
    ].map((path) => `src/transfer/formats/${path}`),
  },
  { name: 'transfer', paths: ['src/transfer/'] },
  { name: 'history', paths: ['src/history/'] },
  {
    name: 'query',
    paths: [
      'src/query/',
      'src/indexes/',
      'src/spill/',
      'src/values/unicode/',
      'src/values/collation.ts',
      'src/values/equality-keys.ts',
      'src/values/value-set.ts',
      'src/chain/scan/',
    ],
  },
  { name: 'watch', paths: ['src/watch/'] },
  { name: 'vector', paths: ['src/indexes/vector/', 'src/query/vector/', 'src/chain/paths/stored-floats.ts'] },
  { name: 'search', paths: ['src/indexes/text/', 'src/query/search/', 'src/values/unicode/search-forms.ts'] },
  {
    name: 'expression',
    paths: ['operators/', 'dates/', 'compile.ts', 'lazy.ts'].map((path) => `src/query/expression/${path}`),
  },
  { name: 'aggregate', paths: ['src/query/aggregate/'] },
  { name: 'admin', paths: ['src/admin/', 'storage/stores/sqlite/raw-'] },
  { name: 'inspect', paths: ['src/admin/inspect/'] },
];

/** Folders that only one entry point imports. They stay with that entry point, outside the chunks above. */
export const UNSHARED = [
  'src/cli/',
  'src/adapters/',
  'src/api/async/node/open.ts',
  'src/api/async/node/worker/',
  'src/api/async/worker/',
];

/** The parts of `pagechain/browser`. There, a file named `x.browser.ts` stands in for `x.ts`. */
export const BROWSER = {
  page: 'src/browser/index.ts',
  boot: 'src/browser/worker/boot.ts',
  worker: 'src/browser/worker/main.ts',
  load: 'storage/platform/browser/load.ts',
  /** The chunks and dependencies that every worker needs. They lie in its script, and the others in files of their own. */
  core: ['main', 'base', 'json', 'pointer', 'engine', 'async', 'msgpackr', 'sqlite'],
  /** The engine imports these, and no call of a browser reaches them. Their functions are replaced by one that throws. */
  nodeOnly: [
    'src/admin/backup.ts',
    'src/admin/copy.ts',
    'src/admin/salvage/salvage.ts',
    'src/api/migrate.ts',
    'src/api/open-store.ts',
    'src/files/files.ts',
    'src/transfer/export.ts',
    'src/transfer/input/file-input.ts',
  ],
};
