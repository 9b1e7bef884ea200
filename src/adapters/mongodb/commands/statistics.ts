// What shells and graphical clients ask about a collection, a database and the server.
import { arch, cpus, hostname, release, totalmem, type } from 'node:os';
import { PAGE_SIZE } from '../../../../storage/page.js';
import loadAdmin from '../../../admin/lazy.js';
import type { Members } from '../../../json/value/members.js';
import { sizeOf } from '../state/capped.js';
import { indexSpecsOf } from '../translate/index-spec.js';
import type { Namespace } from '../translate/namespace.js';
import { CommandError } from '../wire/errors.js';
import { ANY, COUNT, DOCUMENT, FLAG, parseFields, REFUSED } from '../wire/fields.js';
import { MAX_CONNECTIONS } from '../wire/limits.js';
import { type Command, command, Kind, targetOf } from './command.js';
import { VERSION } from './handshake.js';

const SAMPLE_SIZE = 100;

/** The size of the documents as BSON. It is exact for a small collection, and else follows from an even sample. */
export function dataSizeOf({ documents, collection }: Namespace): number {
  const step = documents.count > SAMPLE_SIZE ? Math.ceil(documents.nextOid / SAMPLE_SIZE) : 1;
  let [bytes, count] = [0, 0];
  for (let oid = documents.firstFrom(1); oid !== 0; oid = documents.firstFrom(oid + step), count++) {
    bytes += sizeOf({ oid, value: collection.get(oid) });
  }
  return Math.round((bytes / (count || 1)) * documents.count);
}

/** Documents and indexes share their pages with other collections, so only the data has a size. */
function storageStats(namespace: Namespace, scale: number): Members {
  const { count } = namespace.documents;
  const { capped = false, max, size: maxSize } = namespace.options;
  const bytes = dataSizeOf(namespace);
  const size = Math.floor(bytes / scale);
  return {
    size,
    count,
    avgObjSize: Math.floor(bytes / (count || 1)),
    storageSize: size,
    capped,
    ...(capped && { max: max ?? 0, maxSize }),
    nindexes: indexSpecsOf(namespace).length,
    totalIndexSize: 0,
    indexSizes: {},
    totalSize: size,
    scaleFactor: scale,
  };
}

/** The first stages that describe a collection or the server, in place of reading documents. */
export const STATISTICS_STAGES: Record<string, (namespace: Namespace, operand: Members) => Members[]> = {
  $collStats(namespace, operand) {
    const table = { storageStats: DOCUMENT, count: DOCUMENT, latencyStats: REFUSED, queryExecStats: REFUSED };
    const wanted = parseFields(operand, table, '$collStats');
    const { fullName: ns, documents } = namespace.require().refuseView();
    const stats = wanted.storageStats && storageStats(namespace, COUNT(wanted.storageStats.scale ?? 1, 'scale') || 1);
    const row = { ns, host: hostname(), localTime: new Date() };
    return [{ ...row, ...(stats && { storageStats: stats }), ...(wanted.count && { count: documents.count }) }];
  },
  $indexStats(namespace) {
    const uses = namespace.documents.session.activity.indexUses.get(namespace.storedName);
    return (namespace.exists ? indexSpecsOf(namespace) : []).map((spec) => ({
      name: spec.name,
      key: spec.key,
      host: hostname(),
      accesses: { ops: BigInt(uses?.get(spec.name)?.uses ?? 0), since: new Date(performance.timeOrigin) },
      spec,
    }));
  },
  // Commands run one at a time, so no other is under way.
  $currentOp: () => [],
};

const collStats = command(Kind.Read, { scale: COUNT }, (context, { scale }) => {
  const namespace = targetOf(context).refuseView();
  return { ns: namespace.fullName, ...storageStats(namespace, scale || 1) };
});

const dbStats = command(Kind.Read, { scale: COUNT, freeStorage: FLAG }, ({ store, database }, request) => {
  const scale = request.scale || 1;
  const all = store.namespaces({ database });
  const collections = all.filter(({ isView }) => !isView);
  const sum = (measure: (namespace: Namespace) => number): number =>
    collections.reduce((total, each) => total + measure(each), 0);
  const [objects, dataSize] = [sum(({ documents }) => documents.count), sum(dataSizeOf)];
  const fileSize = (store.session.volume.pager.pageCount * PAGE_SIZE) / scale;
  return {
    db: database,
    collections: collections.length,
    views: all.length - collections.length,
    objects,
    avgObjSize: dataSize / (objects || 1),
    dataSize: dataSize / scale,
    storageSize: fileSize,
    indexes: sum((each) => indexSpecsOf(each).length),
    indexSize: 0,
    totalSize: fileSize,
    scaleFactor: scale,
  };
});

export const STATISTICS: Record<string, Command> = {
  collStats,
  collstats: collStats,
  dbStats,
  dbstats: dbStats,

  serverStatus: command(Kind.Control, {}, ({ shared }) => {
    const uptimeMillis = Date.now() - shared.startedAt;
    const countOf = (name: string): number => shared.counts.get(name) ?? 0;
    const current = shared.connectionCount();
    const counters = { insert: 'insert', query: 'find', update: 'update', delete: 'delete', getmore: 'getMore' };
    return {
      host: hostname(),
      version: VERSION,
      process: 'pagechain',
      pid: BigInt(process.pid),
      uptime: Math.floor(uptimeMillis / 1000),
      uptimeMillis: BigInt(uptimeMillis),
      localTime: new Date(),
      connections: { current, available: MAX_CONNECTIONS - current },
      opcounters: {
        ...Object.fromEntries(Object.entries(counters).map(([counter, name]) => [counter, countOf(name)])),
        command: [...shared.counts.values()].reduce((total, count) => total + count, 0),
      },
      mem: { bits: 64, resident: Math.round(process.memoryUsage.rss() / 2 ** 20) },
      metrics: { cursor: { open: { total: shared.cursors.size } } },
      transactions: { currentOpen: shared.transactions.count },
      storageEngine: { name: 'pagechain', readOnly: shared.store.session.settings.readOnly },
    };
  }),

  hostInfo: command(Kind.Control, {}, () => ({
    system: {
      currentTime: new Date(),
      hostname: hostname(),
      memSizeMB: Math.floor(totalmem() / 2 ** 20),
      numCores: cpus().length,
      cpuArch: arch(),
    },
    os: { type: type(), name: type(), version: release() },
  })),

  getParameter: command(Kind.Control, { featureCompatibilityVersion: ANY }, () => ({
    featureCompatibilityVersion: { version: VERSION.replace(/\.\d+$/, '') },
  })),

  getCmdLineOpts: command(Kind.Control, {}, () => ({ argv: ['pagechain', 'serve'], parsed: {} })),

  getLog: command(Kind.Control, {}, ({ subject }) => {
    if (subject === 'startupWarnings') return { totalLinesWritten: 0, log: [] };
    throw new CommandError('BadValue', 'pagechain keeps no log');
  }),

  currentOp: command(Kind.Control, { $all: FLAG, $ownOps: FLAG }, () => ({ inprog: [] })),

  validate: command(Kind.Read, { full: FLAG, background: FLAG, repair: REFUSED }, (context) => {
    const namespace = targetOf(context).require().refuseView();
    const errors = loadAdmin()
      .checkDatabase(context.store.session)
      .problems.map(({ message }) => message);
    const counts = { nrecords: namespace.documents.count, nIndexes: indexSpecsOf(namespace).length };
    return { ns: namespace.fullName, ...counts, valid: errors.length === 0, errors, warnings: [] };
  }),
};
