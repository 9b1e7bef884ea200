import * as sqliteVec from 'sqlite-vec';
import usearch from 'usearch';
import type { Collection, Database, NearestOptions } from '../../../src/index.js';
import { recallOf, synthetic } from '../../../test/query/vector/support.js';
import { listOf } from '../data/random.js';
import { connectSqlite } from '../engines/sqlite.js';
import { discard, freshPath, MEBIBYTE, MEGABYTE } from '../files.js';
import { type Figures, median, warmUp } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { ALLOWED, LESS_DATA, OURS, type Sample, SQLITE_VEC, USEARCH, VECTORS } from '../targets.js';

const COUNT = 100_000;
const VECTORS_IN_A_TOPIC = 1000;
const QUERIES = 20;
const CACHE_BYTES = 2048 * MEBIBYTE;
/** The widths of usearch's search, of which it gets the least that reaches our recall. */
const EXPANSIONS = [16, 32, 64, 128, 256, 512, 1024];

interface Note {
  group: number;
  v: Float32Array;
}

interface Filled {
  path: string;
  db: Database;
  notes: Collection<Note>;
  queries: Float32Array[];
  buildMs: number;
}

/** Returns the oids of the nearest ten, after fetching their documents. */
type Finder = (query: Float32Array) => number[];

/** Synthetic vectors in clusters. Half of the queries lie in a topic, and half between two. */
function fill(count: number, dimensions: number): Filled {
  const { topics, among } = synthetic(dimensions);
  const centres = topics(Math.ceil(count / VECTORS_IN_A_TOPIC));
  const path = freshPath();
  const db = loadPagechain().open(path, { cacheSize: CACHE_BYTES });
  const notes = db.collection<Note>('notes');
  for (let first = 0; first < count; first += 10_000) {
    notes.insertMany(listOf(Math.min(10_000, count - first), (at) => ({ group: at % 10, v: among(centres) })));
  }
  const queries = listOf(QUERIES, (at) => {
    const other = among(centres);
    return at % 2 === 0 ? other : among(centres).map((value, place) => value + other[place]);
  });
  return { path, db, notes, queries, buildMs: timed(() => notes.createIndex('v', { vector: { dimensions } })) };
}

export function vectors(): Sample[] {
  return [384, 1536].flatMap((dimensions) => {
    const ours = fill(scaled(COUNT), dimensions);
    const samples = compare(ours, dimensions);
    ours.db.close();
    discard(ours.path);
    return samples;
  });
}

function compare({ db, notes, queries, buildMs }: Filled, dimensions: number): Sample[] {
  const subject = `${dimensions} dimensions`;
  const { pages, pageSize } = db.stats();
  const sizes = { [OURS]: (pages.index * pageSize) / MEGABYTE, [VECTORS]: (notes.count() * dimensions * 4) / MEGABYTE };
  notes.createIndex('group');
  const recall = recallOf(notes as Collection, queries);
  const filteredRecall = recallOf(notes as Collection, queries, { filter: { group: 3 } });
  const peers = openPeers(notes, dimensions);
  const exact = finderOf(notes, { exact: true });
  const truths = queries.map(exact);
  const recallBy = (find: Finder): number =>
    queries.flatMap((query, at) => find(query).filter((oid) => truths[at].includes(oid))).length / truths.flat().length;
  if (recallBy(peers.scan) < 0.99) throw new Error('sqlite-vec and the exact search gave different results');
  const expansion = EXPANSIONS.find((width) => recallBy(peers.graph(width)) >= recall) ?? Math.max(...EXPANSIONS);
  const finders = { [OURS]: finderOf(notes), exact, [SQLITE_VEC]: peers.scan, [USEARCH]: peers.graph(expansion) };
  const times = raceFinders(finders, queries);
  peers.close();
  const missed = (share: number): Figures => ({ [OURS]: (1 - share) * 100, [ALLOWED]: 5 });
  return [
    { topic: 'vectorMisses', subject, figures: missed(recall) },
    { topic: 'vectorMisses', subject: `${dimensions}, filtered`, figures: missed(filteredRecall) },
    { topic: 'vectorQuery', subject, figures: times },
    { topic: 'vectorExact', subject, figures: { ...times, [OURS]: times.exact } },
    { topic: 'vectorBuild', subject, figures: { [OURS]: buildMs, [USEARCH]: peers.buildMs } },
    { topic: 'vectorSize', subject, figures: sizes },
  ];
}

export function vectorGrowth(): Sample[] {
  const [few, many] = [1, 10].map((factor) => fill(scaled(COUNT) * factor, 384));
  const [[fewMs], [manyMs]] = [few, many].map(({ notes, queries }) =>
    Object.values(raceFinders({ [OURS]: finderOf(notes) }, queries)),
  );
  const missed = (1 - recallOf(many.notes as Collection, many.queries)) * 100;
  for (const { db } of [few, many]) db.close();
  return [
    { topic: 'vectorGrowth', subject: '384 dimensions', figures: { [OURS]: manyMs, [LESS_DATA]: fewMs } },
    { topic: 'vectorMisses', subject: 'ten times as many', figures: { [OURS]: missed, [ALLOWED]: 5 } },
  ];
}

function finderOf(notes: Collection<Note>, options?: Pick<NearestOptions, 'exact'>): Finder {
  return (query) => notes.nearest('v', query, options).map(({ oid }) => oid);
}

/** Both peers fetch their results from a table of SQLite. usearch builds on all cores. */
function openPeers(notes: Collection<Note>, dimensions: number) {
  const path = freshPath();
  const sqlite = connectSqlite(path, CACHE_BYTES);
  sqliteVec.load(sqlite);
  sqlite.exec(`CREATE TABLE notes (oid INTEGER PRIMARY KEY, "group", v);
    CREATE VIRTUAL TABLE vectors USING vec0(v float[${dimensions}] distance_metric=cosine)`);
  const insert = sqlite.prepare('INSERT INTO notes VALUES (?, ?, ?)');
  const matrix = new Float32Array(notes.count() * dimensions);
  sqlite.transaction(() => {
    for (const { oid, value } of notes.iterate()) {
      insert.run(oid, value.group, value.v);
      matrix.set(value.v, (oid - 1) * dimensions);
    }
    sqlite.exec('INSERT INTO vectors (rowid, v) SELECT oid, v FROM notes');
  })();
  const nearest = sqlite
    .prepare<[Float32Array], number>('SELECT rowid FROM vectors WHERE v MATCH ? AND k = 10')
    .pluck();
  const byOid = sqlite.prepare<[number], { oid: number }>('SELECT * FROM notes WHERE oid = ?');
  const fetch = (oid: number | bigint): number => byOid.get(Number(oid))?.oid ?? 0;

  const newGraph = (expansion: number) =>
    new usearch.Index(dimensions, usearch.MetricKind.Cos, usearch.ScalarKind.F32, 0, 0, expansion);
  const built = newGraph(0);
  const oids = BigUint64Array.from({ length: notes.count() }, (_, at) => BigInt(at + 1));
  const buildMs = timed(() => built.add(oids, matrix));
  built.save(`${path}.usearch`);
  return {
    buildMs,
    scan: (query: Float32Array): number[] => nearest.all(query).map(fetch),
    graph(expansion: number): Finder {
      const graph = newGraph(expansion);
      graph.load(`${path}.usearch`);
      return (query) => Array.from(graph.search(query, 10, 1).keys, fetch);
    },
    close(): void {
      sqlite.close();
      discard(path);
    },
  };
}

/** Milliseconds for a query. The results are approximate, so their recall is compared in place of themselves. */
function raceFinders(finders: Record<string, Finder>, queries: Float32Array[]): Figures {
  for (const find of Object.values(finders)) warmUp(() => queries.map(find));
  const rounds = listOf(3, () => Object.values(finders).map((find) => timed(() => queries.map(find))));
  return Object.fromEntries(
    Object.keys(finders).map((name, at) => [name, median(rounds.map((round) => round[at])) / queries.length]),
  );
}

function timed(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}
