import type { Figures } from './race.js';

export const OURS = 'pagechain';
export const LMDB = 'lmdb-js';
export const JSON_TEXT = 'SQLite text';
export const JSONB = 'SQLite JSONB';
export const FTS5 = 'SQLite FTS5';
export const SQLITE_VEC = 'sqlite-vec';
export const USEARCH = 'usearch';
export const NEDB = 'NeDB';
export const LOKI = 'LokiJS';
export const AJV = 'Ajv';
export const DEXIE = 'Dexie';
export const RE2JS = 're2js';
export const NATIVE = 'RegExp';
export const JSONB_TABLE = 'JSONB table';
export const PAPA_TO_SQLITE = 'Papa Parse to SQLite';
export const UNENCRYPTED = 'unencrypted';
export const BARE_SCRIPT = 'bare script';
/** Not peers, but what our figure is held against: a stated limit, or our own figure on less data. */
export const ALLOWED = 'allowed';
export const LESS_DATA = 'less data';
export const SYNCHRONOUS = 'synchronous';
export const FIRST_PAGE = 'first page';
export const EXACT = 'exact';
export const STRING_KEY = 'string key';
export const ONE_READER = 'one reader';
export const VECTORS = 'the vectors';
export const MONGOD = 'mongod';
export const WITHOUT = 'without';

export interface Comparison {
  /** Of several peers, the best in each case. */
  peers: string[];
  /** What the geometric mean of the ratios must reach, and what each ratio must. */
  mean?: number;
  each?: number;
  /** Its label in the chart. Only headline ratios have one. */
  headline?: string;
}

export interface Topic {
  title: string;
  unit: string;
  /** The ratio is our figure over the other, and lower is better. Otherwise it is how many times faster we are. */
  isShare?: true;
  comparisons: Comparison[];
}

const SQLITE = [JSON_TEXT, JSONB];
const IN_MEMORY = [{ peers: [NEDB] }, { peers: [LOKI] }];
const WITHIN_TWICE_FTS5 = [{ peers: [FTS5], each: 2 }];
const WITHIN_LIMIT = [{ peers: [ALLOWED], each: 1 }];

/** Everything that is reported, in order, with the project's targets. */
export const topics = {
  get: {
    title: 'Get by random oid',
    unit: 'µs',
    comparisons: [
      { peers: [LMDB], mean: 2.2, each: 1.5, headline: 'Get by oid' },
      { peers: [JSON_TEXT] },
      { peers: [JSONB] },
    ],
  },
  turn: { title: 'One get in each turn of the event loop', unit: 'µs', comparisons: [{ peers: [LMDB], mean: 0.9 }] },
  load: {
    title: 'Load into three indexes, one unique on random ids',
    unit: 'µs a document',
    comparisons: [{ peers: [JSONB], mean: 1.8, each: 1.5, headline: 'Load into three indexes' }],
  },
  findOne: {
    title: 'findOne by a unique key',
    unit: 'µs',
    comparisons: [{ peers: [JSONB], mean: 2.5, each: 2, headline: 'Find by a unique key' }],
  },
  updateOne: {
    title: 'updateOne by a unique key with $inc, in a transaction',
    unit: 'µs',
    comparisons: [{ peers: [JSONB], mean: 1.8, each: 1.5, headline: 'Update by a unique key' }],
  },
  newest: {
    title: 'The newest ten of a category',
    unit: 'µs',
    comparisons: [{ peers: [JSONB], mean: 2, each: 2, headline: 'Newest ten of a category' }],
  },
  window: {
    title: 'A category within a window of time',
    unit: 'µs',
    comparisons: [{ peers: [JSONB], mean: 2, each: 2, headline: 'A category in a time window' }],
  },
  coldScript: {
    title: 'A whole process that opens, finds, lists, updates and closes',
    unit: 'ms',
    comparisons: [{ peers: [JSONB], each: 0.7 }],
  },
  uncachedScript: {
    title: 'The same process without the code cache',
    unit: 'ms',
    comparisons: [{ peers: [JSONB] }],
  },
  firstNewest: {
    title: 'The newest ten, over the first 500 calls after loading the data',
    unit: 'ms',
    comparisons: [{ peers: [JSONB], each: 1.8 }],
  },
  firstWindow: {
    title: 'A window of time, over the first 150 calls after loading the data',
    unit: 'ms',
    comparisons: [{ peers: [JSONB], each: 2 }],
  },
  firstFilter: {
    title: 'Unindexed filter, over its first ten runs on cached pages',
    unit: 'ms',
    comparisons: [{ peers: [JSONB], mean: 6, each: 3 }],
  },
  coldNewest: {
    title: "The newest ten, over a new process's first 500 calls",
    unit: 'ms',
    comparisons: [{ peers: [JSONB], each: 1.8 }],
  },
  coldWindow: {
    title: "A window of time, over a new process's first 150 calls",
    unit: 'ms',
    comparisons: [{ peers: [JSONB], each: 2 }],
  },
  coldFilter: {
    title: "Unindexed filter, over a new process's first ten runs",
    unit: 'ms',
    comparisons: [{ peers: [JSONB], mean: 6, each: 3 }],
  },
  editGrowth: {
    title: 'A call on one key, element or collection among twenty times as many',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 2 }],
  },
  queryGrowth: {
    title: 'Queries by index, against a twentieth of the data',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 2 }],
  },
  lastPage: {
    title: 'The last page by after',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [FIRST_PAGE], each: 2 }],
  },
  ignoreCase: {
    title: 'A lookup by an index that ignores case',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [EXACT], each: 1.5 }],
  },
  getByKey: { title: 'Get by key', unit: 'µs', comparisons: [{ peers: [JSON_TEXT], each: 2 }] },
  cascade: {
    title: 'A delete that cascades to 10,000 children',
    unit: 'ms',
    comparisons: [{ peers: [JSON_TEXT], each: 1 }],
  },
  objectId: {
    title: 'Get by an ObjectId',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [STRING_KEY], each: 1.1 }],
  },
  insert: {
    title: 'Bulk insert',
    unit: 'µs a document',
    comparisons: [
      { peers: [LMDB], mean: 1.4, each: 1, headline: 'Bulk insert' },
      { peers: [JSON_TEXT] },
      { peers: [JSONB] },
    ],
  },
  size: {
    title: 'File size after closing',
    unit: 'MB',
    isShare: true,
    comparisons: [{ peers: [LMDB], mean: 0.85 }, { peers: SQLITE }],
  },
  filter: {
    title: 'Unindexed filter',
    unit: 'ms',
    comparisons: [
      { peers: [JSONB], mean: 6, each: 1.5, headline: 'Unindexed filter' },
      { peers: [LMDB], mean: 8, headline: 'Unindexed filter' },
    ],
  },
  lookup: {
    title: 'Indexed lookup of whole documents',
    unit: 'µs',
    comparisons: [{ peers: SQLITE, mean: 2, headline: 'Indexed lookup' }],
  },
  field: {
    title: 'One field by oid',
    unit: 'µs',
    comparisons: [{ peers: [LMDB, ...SQLITE], mean: 4, headline: 'One field by oid' }],
  },
  text: {
    title: 'A document as JSON text',
    unit: 'µs',
    comparisons: [{ peers: [LMDB], mean: 1 }, { peers: SQLITE }],
  },
  import: {
    title: 'NDJSON import',
    unit: 'µs a document',
    comparisons: [{ peers: [LMDB], mean: 1.2, headline: 'NDJSON import' }, { peers: [JSONB] }],
  },
  commit: {
    title: 'One durable insert per commit',
    unit: 'µs',
    comparisons: [{ peers: SQLITE, mean: 1, headline: 'One insert per commit' }, { peers: [LMDB] }],
  },
  smallCache: {
    title: 'Get with a cache a tenth the size of our file',
    unit: 'µs',
    comparisons: [{ peers: SQLITE, mean: 0.9, headline: 'Get with a small cache' }],
  },
  documentRead: {
    title: 'Read a field of one large document',
    unit: 'µs',
    comparisons: [
      { peers: [LMDB], each: 100 },
      { peers: [JSONB], each: 5, headline: 'Read a field of 1.2 MB' },
    ],
  },
  documentUpdate: {
    title: 'Durably update a field of one large document',
    unit: 'µs',
    comparisons: [{ peers: [LMDB, JSONB], each: 10, headline: 'Update a field of 1.2 MB' }],
  },
  group: {
    title: 'Group, count and average',
    unit: 'ms',
    comparisons: [{ peers: [JSONB], mean: 4, headline: 'Grouping' }],
  },
  join: { title: '$lookup by an index, against a join', unit: 'ms', comparisons: [{ peers: [JSONB], each: 1.5 }] },
  windows: {
    title: "Windows, against SQLite's window functions",
    unit: 'ms',
    comparisons: [{ peers: SQLITE, each: 1.5 }],
  },
  placeGrowth: {
    title: 'The nearest among a million places, against a twentieth of them',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 2 }],
  },
  groupMemory: {
    title: 'Grouping: peak memory, against the cache plus 200 MB',
    unit: 'MB',
    isShare: true,
    comparisons: WITHIN_LIMIT,
  },
  search: {
    title: 'Text search: the best ten',
    unit: 'µs',
    comparisons: [{ peers: [FTS5], mean: 1, each: 1, headline: 'Text search' }],
  },
  searchPage: {
    title: 'Text search: the best twenty, with a total and two facets',
    unit: 'µs',
    comparisons: [{ peers: [FTS5], each: 1.5 }],
  },
  searchAfterWrites: {
    title: 'Text search: the best ten after 10,000 single writes',
    unit: 'µs',
    comparisons: [{ peers: [FTS5], each: 1.2 }],
  },
  textWrite: { title: 'One durable write with a text index', unit: 'µs', comparisons: [{ peers: [FTS5], each: 1 }] },
  textWriteBytes: { title: 'The bytes of that write', unit: 'kB', isShare: true, comparisons: WITHIN_TWICE_FTS5 },
  textDeleteMany: {
    title: 'Deleting many documents with a text index',
    unit: 'ms',
    comparisons: [{ peers: [FTS5], each: 1 }],
  },
  textIndexTime: { title: 'Time to build a text index', unit: 'ms', isShare: true, comparisons: WITHIN_TWICE_FTS5 },
  textIndexSize: { title: 'Size of a text index', unit: 'MB', isShare: true, comparisons: WITHIN_TWICE_FTS5 },
  vectorMisses: {
    title: 'Nearest ten: those that the index misses',
    unit: '%',
    isShare: true,
    comparisons: WITHIN_LIMIT,
  },
  vectorQuery: {
    title: 'Nearest ten, by the index',
    unit: 'ms',
    comparisons: [{ peers: [SQLITE_VEC], each: 8 }, { peers: [USEARCH] }],
  },
  vectorExact: { title: 'Nearest ten, exactly', unit: 'ms', comparisons: [{ peers: [SQLITE_VEC], each: 2 }] },
  vectorBuild: { title: 'Time to build a vector index', unit: 'ms', comparisons: [{ peers: [USEARCH], each: 10 }] },
  vectorSize: {
    title: 'Size of a vector index',
    unit: 'MB',
    isShare: true,
    comparisons: [{ peers: [VECTORS], each: 0.05 }],
  },
  vectorGrowth: {
    title: 'Nearest ten, against a tenth of the vectors',
    unit: 'ms',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 4 }],
  },
  residentFilter: { title: 'Unindexed filter, on a fifth of each set', unit: 'ms', comparisons: IN_MEMORY },
  residentOpen: { title: 'Time to open, on a fifth of each set', unit: 'ms', comparisons: IN_MEMORY },
  residentMemory: {
    title: 'Peak memory to open and filter, on a fifth of each set',
    unit: 'MB',
    isShare: true,
    comparisons: IN_MEMORY,
  },
  regex: { title: 'Regex test', unit: 'µs', comparisons: [{ peers: [RE2JS], mean: 2 }, { peers: [NATIVE] }] },
  regexGrowth: {
    title: 'Regex ^([a-z]+ ?)+$, against a tenth of the text',
    unit: 'ns a character',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 1.5 }],
  },
  schemaSuite: { title: 'Validate the draft 4 test suite', unit: 'µs', comparisons: [{ peers: [AJV], each: 1.55 }] },
  schemaValidate: {
    title: 'Validate against real schemas',
    unit: 'µs a document',
    comparisons: [{ peers: [AJV], mean: 1, headline: 'Schema validation' }],
  },
  schemaCompile: {
    title: 'Compile a real schema and validate one document',
    unit: 'ms',
    comparisons: [{ peers: [AJV], mean: 1 }],
  },
  startup: {
    title: 'Command line, against a script that only opens better-sqlite3',
    unit: 'ms',
    isShare: true,
    comparisons: [{ peers: [BARE_SCRIPT], each: 2 }],
  },
  historyEdit: {
    title: 'A small durable edit with history, against one without',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [WITHOUT], each: 1.3 }],
  },
  liveEdit: {
    title: 'A small durable edit beside 100 live queries that it does not concern',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [WITHOUT], each: 2 }],
  },
  watchDelay: {
    title: 'Until another process hears of a commit',
    unit: 'ms',
    isShare: true,
    comparisons: WITHIN_LIMIT,
  },
  watchIdle: { title: 'An idle watcher', unit: '% of a core', isShare: true, comparisons: WITHIN_LIMIT },
  asyncWriters: {
    title: 'Durable inserts by 64 concurrent callers',
    unit: 'µs an insert',
    comparisons: [{ peers: [LMDB], mean: 1.5, each: 1 }],
  },
  asyncStall: {
    title: 'The longest stall of the event loop, over 500,000 documents',
    unit: 'ms',
    isShare: true,
    comparisons: WITHIN_LIMIT,
  },
  asyncGet: { title: 'One awaited get', unit: 'µs', isShare: true, comparisons: [{ peers: [SYNCHRONOUS] }] },
  twoReaders: {
    title: 'Twenty aggregations on two readers',
    unit: 'ms',
    comparisons: [{ peers: [ONE_READER], each: 1.5 }],
  },
  getBesideReports: {
    title: 'The 99th percentile of a get, while one request in twenty is an aggregation',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [WITHOUT], each: 3 }],
  },
  growthOpen: {
    title: 'Growth: time to open and get, against the smallest file',
    unit: 'ms',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 2 }],
  },
  growthInsert: {
    title: 'Growth: insert, against the smallest file',
    unit: 'µs a document',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 1.5 }],
  },
  growthMemory: {
    title: 'Growth: peak memory, against the cache plus 150 MB',
    unit: 'MB',
    isShare: true,
    comparisons: WITHIN_LIMIT,
  },
  csv: { title: 'Import CSV', unit: 'µs a row', comparisons: [{ peers: [PAPA_TO_SQLITE], each: 1 }] },
  csvMemory: {
    title: 'Large CSV file: peak memory, against a tenth of the data',
    unit: 'MB',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 1.2 }],
  },
  largeTime: {
    title: 'Large file: time, against a tenth of the data',
    unit: 's',
    isShare: true,
    comparisons: [{ peers: [LESS_DATA], each: 12 }],
  },
  largeMemory: { title: 'Large file: peak memory', unit: 'MB', isShare: true, comparisons: WITHIN_LIMIT },
  encryptedInsert: {
    title: 'Encryption: bulk insert',
    unit: 'µs a document',
    isShare: true,
    comparisons: [{ peers: [UNENCRYPTED], each: 1.3 }],
  },
  encryptedGet: {
    title: 'Encryption: cached get',
    unit: 'µs',
    isShare: true,
    comparisons: [{ peers: [UNENCRYPTED], each: 1.1 }],
  },
  browserInsert: {
    title: 'Browser: bulk insert',
    unit: 'µs a document',
    comparisons: [
      { peers: [DEXIE], each: 10 },
      { peers: [JSONB], each: 1.5 },
    ],
  },
  browserGet: {
    title: 'Browser: get',
    unit: 'µs',
    comparisons: [
      { peers: [DEXIE], each: 3 },
      { peers: [JSONB], each: 1 },
    ],
  },
  browserLookup: {
    title: 'Browser: indexed query',
    unit: 'µs',
    comparisons: [
      { peers: [DEXIE], each: 3 },
      { peers: [JSONB], each: 1 },
    ],
  },
  browserFilter: {
    title: 'Browser: unindexed filter',
    unit: 'ms',
    comparisons: [
      { peers: [DEXIE], each: 50 },
      { peers: [JSONB], each: 4 },
    ],
  },
  browserWrite: {
    title: 'Browser: durable write',
    unit: 'µs',
    comparisons: [
      { peers: [DEXIE], each: 1.2 },
      { peers: [JSONB], each: 0.9 },
    ],
  },
  browserHandOver: {
    title: 'Browser: from the end of the owner to the next write',
    unit: 'ms',
    isShare: true,
    comparisons: WITHIN_LIMIT,
  },
  postgresBulk: {
    title: 'PostgreSQL: bulk insert',
    unit: 'µs a document',
    comparisons: [{ peers: [JSONB_TABLE], each: 1.5 }],
  },
  postgresScan: { title: 'PostgreSQL: cached scan', unit: 'ms', comparisons: [{ peers: [JSONB_TABLE], each: 2 }] },
  postgresEdit: {
    title: 'PostgreSQL: change one field of a large document',
    unit: 'µs',
    comparisons: [{ peers: [JSONB_TABLE], each: 10 }],
  },
  postgresSingle: { title: 'PostgreSQL: one call in each turn', unit: 'µs', comparisons: [{ peers: [JSONB_TABLE] }] },
  servedStart: {
    title: "MongoDB's driver: start to first insert",
    unit: 'ms',
    comparisons: [{ peers: [MONGOD], each: 3 }],
  },
  servedMemory: {
    title: "MongoDB's driver: the server's memory",
    unit: 'MB',
    isShare: true,
    comparisons: [{ peers: [MONGOD], each: 0.33 }],
  },
  servedWorkMemory: {
    title: "MongoDB's driver: the server's memory at work",
    unit: 'MB',
    isShare: true,
    comparisons: [{ peers: [MONGOD] }],
  },
  servedCalls: { title: "MongoDB's driver: one call", unit: 'µs', comparisons: [{ peers: [MONGOD], each: 1 }] },
} satisfies Record<string, Topic>;

/** One measurement: of a data set, a pattern or whatever else the `subject` names. */
export interface Sample {
  topic: keyof typeof topics;
  subject: string;
  figures: Figures;
}

/** Everyone whose figure a topic shows. */
export function contendersOf(topic: Sample['topic']): string[] {
  return [...new Set([OURS, ...topics[topic].comparisons.flatMap(({ peers }) => peers)])];
}
