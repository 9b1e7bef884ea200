import { existsSync, readFileSync } from 'node:fs';
import type Sqlite from 'better-sqlite3';
import type { Collection, Database } from '../../../src/index.js';
import { type Passage, readPassages } from '../data/passages.js';
import { connectSqlite } from '../engines/sqlite.js';
import { freshPath, MEGABYTE } from '../files.js';
import { type Clock, type Figures, mapValues, microsecondsEach, race, WARM_UP_MS, warmUp } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { FTS5, OURS, type Sample } from '../targets.js';

const ROUNDS = 3;
/** A much shorter turn would measure only how V8 recovers from the garbage collection before it. */
const TURN_MS = 200;
const PASSAGES = 20_000;
const PASSAGES_BEFORE_WRITES = 50_000;
const WRITE_ROUNDS = 5;
const IO_COUNTERS = '/proc/self/io';

/** Each kind of query as we take it and as FTS5 does. */
const QUERIES: Record<string, [ours: string, theirs: string, prefix?: true][]> = {
  'common word': ['the', 'government', 'people', 'with'].map((word) => [word, word]),
  'rare word': ['alaska', 'telegraph', 'inflation', 'pirates'].map((word) => [word, word]),
  'two words': ['war peace', 'the treasury', 'public debt'].map((words) => [words, words]),
  phrase: ['"united states"', '"of the people"', '"civil service"'].map((phrase) => [phrase, phrase]),
  prefix: ['gov', 'tele', 'co'].map((start) => [start, `${start}*`, true]),
};

interface Contenders {
  db: Database;
  ours: Collection<Passage>;
  sqlite: Sqlite.Database;
}

function openBoth(passages: Passage[]): Contenders {
  const db = loadPagechain().open(freshPath());
  const ours = db.collection<Passage>('passages');
  ours.insertMany(passages);
  const sqlite = connectSqlite(freshPath());
  sqlite.exec('CREATE TABLE passages (oid INTEGER PRIMARY KEY, speaker, decade, text)');
  const insert = sqlite.prepare(INSERT);
  sqlite.transaction(() => passages.map((passage) => insert.run(passage)))();
  return { db, ours, sqlite };
}

const INSERT = 'INSERT INTO passages (speaker, decade, text) VALUES (@speaker, @decade, @text)';
// With external content, FTS5 stores the index and no second copy of the text.
const BUILD = `CREATE VIRTUAL TABLE words USING fts5(text, content='passages');
  INSERT INTO words (words) VALUES ('rebuild')`;
const OPTIMIZE = "INSERT INTO words (words) VALUES ('optimize')";
const ADD_NEW = 'INSERT INTO words (rowid, text) VALUES (new.oid, new.text);';
const REMOVE_OLD = "INSERT INTO words (words, rowid, text) VALUES ('delete', old.oid, old.text);";
const TRIGGERS = `CREATE TRIGGER added AFTER INSERT ON passages BEGIN ${ADD_NEW} END;
  CREATE TRIGGER removed AFTER DELETE ON passages BEGIN ${REMOVE_OLD} END;
  CREATE TRIGGER edited AFTER UPDATE ON passages BEGIN ${REMOVE_OLD} ${ADD_NEW} END`;

export function search(): Sample[] {
  const { db, ours, sqlite } = openBoth(readPassages(scaled(PASSAGES)));
  const buildTimes = race(
    {
      [OURS]: (clock) => {
        ours.dropIndex('words');
        clock(() => ours.createIndex('text', { text: true, name: 'words' }));
        return ours.search('the', { fields: [] }).length;
      },
      [FTS5]: (clock) => {
        sqlite.exec('DROP TABLE IF EXISTS words');
        clock(() => sqlite.exec(BUILD));
        return sqlite.prepare("SELECT count(*) FROM words('the')").pluck().get();
      },
    },
    ROUNDS,
  );
  const { pages, pageSize } = db.stats();
  const theirSize = sqlite.prepare<[], number>("SELECT sum(pgsize) FROM dbstat WHERE name LIKE 'words%'").pluck().get();
  const sizes = { [OURS]: (pages.index * pageSize) / MEGABYTE, [FTS5]: Number(theirSize) / MEGABYTE };
  // Searches are measured on the best index that FTS5 can have.
  sqlite.exec(OPTIMIZE);

  const samples: Sample[] = [
    ...bestTen('search', ours, sqlite),
    ...['government', 'war peace', 'inflation'].map((text) => searchPage(text, ours, sqlite)),
    { topic: 'textIndexTime', subject: 'passages', figures: buildTimes },
    { topic: 'textIndexSize', subject: 'passages', figures: sizes },
  ];
  db.close();
  sqlite.close();
  return samples;
}

/** 10,000 durable writes of one document each, the searches that follow them, and deletions of many. */
export function searchWrites(): Sample[] {
  const count = scaled(PASSAGES_BEFORE_WRITES);
  const passages = readPassages(count);
  const { db, ours, sqlite } = openBoth(passages);
  ours.createIndex('text', { text: true });
  sqlite.exec(`${BUILD}; ${OPTIMIZE}; ${TRIGGERS}`);
  // A large prime step visits each passage once, far from the one before.
  const scattered = (turn: number): number => (turn * 7919) % count;
  const insert = sqlite.prepare(INSERT);
  const edit = sqlite.prepare('UPDATE passages SET text = ? WHERE oid = ?');
  const remove = sqlite.prepare('DELETE FROM passages WHERE oid = ?');
  const removeMany = sqlite.prepare('DELETE FROM passages WHERE decade = ?');

  const samples: Sample[] = [
    ...singleWrites('insert', 6000, {
      [OURS]: (turn) => ours.insert(passages[scattered(turn)]),
      [FTS5]: (turn) => insert.run(passages[scattered(turn)]),
    }),
    ...singleWrites('new text', 2000, {
      [OURS]: (turn) => ours.set(scattered(turn) + 1, '/text', passages[turn].text),
      [FTS5]: (turn) => edit.run(passages[turn].text, scattered(turn) + 1),
    }),
    ...singleWrites('delete', 2000, {
      [OURS]: (turn) => ours.delete(count - scattered(turn)),
      [FTS5]: (turn) => remove.run(count - scattered(turn)),
    }),
    ...bestTen('searchAfterWrites', ours, sqlite),
  ];
  const decades = [...new Set(passages.map(({ decade }) => decade))];
  const deletions: Record<string, (decade: number) => number> = {
    [OURS]: (decade) => ours.deleteMany({ decade }),
    [FTS5]: (decade) => removeMany.run(decade).changes,
  };
  const turns = mapValues(deletions, (deleteMany) => {
    const left = [...decades];
    return (clock: Clock) => clock(() => left.splice(0, 3).map(deleteMany));
  });
  samples.push({ topic: 'textDeleteMany', subject: 'three decades', figures: race(turns, WRITE_ROUNDS) });
  db.close();
  sqlite.close();
  return samples;
}

function singleWrites(subject: string, total: number, writes: Record<string, (turn: number) => unknown>): Sample[] {
  const count = scaled(total / WRITE_ROUNDS);
  const kilobytes: Figures = mapValues(writes, () => 0);
  const turns = mapValues(writes, (write, name) => {
    let turn = 0;
    return (clock: Clock) => {
      const before = bytesWritten();
      clock(() => Array.from({ length: count }, () => write(turn++)));
      kilobytes[name] += (bytesWritten() - before) / 1000 / count / WRITE_ROUNDS;
      return turn;
    };
  });
  const time: Sample = { topic: 'textWrite', subject, figures: microsecondsEach(race(turns, WRITE_ROUNDS), count) };
  return kilobytes[OURS] > 0 ? [time, { topic: 'textWriteBytes', subject, figures: kilobytes }] : [time];
}

/** What this process has passed to write calls. Only Linux tells. */
function bytesWritten(): number {
  return existsSync(IO_COUNTERS) ? Number(/wchar: (\d+)/.exec(readFileSync(IO_COUNTERS, 'utf8'))?.[1]) : 0;
}

function bestOf(count: number, sqlite: Sqlite.Database): Sqlite.Statement<[string]> {
  const best = `SELECT rowid, bm25(words) AS score FROM words(?) ORDER BY score, rowid LIMIT ${count}`;
  return sqlite.prepare(
    `SELECT text, speaker, decade FROM (${best}) AS best JOIN passages ON oid = best.rowid ORDER BY score, oid`,
  );
}

function bestTen(topic: Sample['topic'], ours: Collection<Passage>, sqlite: Sqlite.Database): Sample[] {
  const select = bestOf(10, sqlite);
  return Object.entries(QUERIES).map(([subject, queries]) => {
    const times = racePasses({
      [OURS]: () =>
        queries.map(([text, , prefix]) => ours.search(text, { limit: 10, prefix }).map(({ value }) => value)),
      [FTS5]: () => queries.map(([, text]) => select.all(text)),
    });
    return { topic, subject, figures: mapValues(times, (time) => time / queries.length) };
  });
}

/** The best twenty, with a total and two facets. SQLite counts all three in one pass over the matches. */
function searchPage(text: string, ours: Collection<Passage>, sqlite: Sqlite.Database): Sample {
  const select = bestOf(20, sqlite);
  const counts = sqlite.prepare<[string], Passage & { count: number }>(
    'SELECT speaker, decade, count(*) AS count FROM words(?) JOIN passages ON oid = words.rowid GROUP BY 1, 2',
  );
  const countBy = (field: string) => [{ $group: { _id: `$${field}`, count: { $sum: 1 } } }];
  const $facet = {
    best: [{ $limit: 20 }],
    total: [{ $count: 'count' }],
    speakers: countBy('speaker'),
    decades: countBy('decade'),
  };
  type Counts = { _id: unknown; count: number }[];
  const toMap = (rows: Counts): Map<unknown, number> => {
    const sums = new Map<unknown, number>();
    for (const { _id, count } of rows) sums.set(_id, (sums.get(_id) ?? 0) + count);
    return sums;
  };
  const figures = racePasses({
    [OURS]: () => {
      const [page] = ours.aggregate<Record<keyof typeof $facet, Counts>>([{ $search: { text } }, { $facet }]);
      return [page.best, page.total[0]?.count ?? 0, toMap(page.speakers), toMap(page.decades)];
    },
    [FTS5]: () => {
      const rows = counts.all(text);
      const by = (field: keyof Passage) => toMap(rows.map((row) => ({ _id: row[field], count: row.count })));
      return [select.all(text), rows.reduce((sum, { count }) => sum + count, 0), by('speaker'), by('decade')];
    },
  });
  return { topic: 'searchPage', subject: text, figures };
}

/** Microseconds for one pass. */
function racePasses(passes: Record<string, () => unknown>): Figures {
  const counts = Object.values(passes).map((pass) => {
    let count = 0;
    warmUp(() => [pass(), count++]);
    return count;
  });
  const count = Math.ceil((Math.max(...counts) * TURN_MS) / WARM_UP_MS);
  const turns = mapValues(
    passes,
    (pass) => (clock: Clock) =>
      clock(() => {
        for (let left = count; left > 1; left--) pass();
        return pass();
      }),
  );
  return microsecondsEach(race(turns, 5), count);
}
