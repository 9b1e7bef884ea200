import { randomOids } from '../../data/random.js';
import { engines } from '../../engines/catalog.js';
import type { Store } from '../../engines/engine.js';
import { discard, freshPath, MEGABYTE, storedBytes, writeText } from '../../files.js';
import { type Clock, mapValues, microsecondsEach, race } from '../../race.js';
import { scaled } from '../../settings.js';
import { contendersOf, type Sample } from '../../targets.js';
import { type Workbench, withStores } from './workbench.js';

/** Filling a file takes fresh memory from the system, whose cost varies widely in a virtual machine. */
const INSERT_ROUNDS = 5;
const IMPORT_ROUNDS = 3;
const COMMIT_ROUNDS = 7;
const COMMITS = 200;
const DOCUMENTS_COMPARED = 200;

/** Each turn fills a new file. What is compared is read from it after reopening. */
function raceFills(bench: Workbench, topic: Sample['topic'], rounds: number, fill: (store: Store) => void): Sample[] {
  // Edits come after the filling, so such a set would only repeat another's figures.
  if (bench.set.edits) return [];
  const count = bench.documents.length;
  const oids = [1, count, ...randomOids(DOCUMENTS_COMPARED, count)];
  const turnOf = (name: string) => (clock: Clock) => {
    const path = freshPath();
    const store = engines[name](path);
    clock(() => fill(store));
    store.close();
    const reopened = engines[name](path);
    const stored = oids.map((oid) => reopened.get(oid));
    reopened.close();
    discard(path);
    return stored;
  };
  const turns = Object.fromEntries(contendersOf(topic).map((name) => [name, turnOf(name)]));
  // Each engine fills one file untimed, and keeps it open: V8 drops the code for classes that have no instance left.
  const figures = withStores(
    contendersOf(topic),
    () => freshPath(),
    (stores) => {
      Object.values(stores).forEach(fill);
      return race(turns, rounds);
    },
  );
  return [{ topic, subject: bench.name, figures: microsecondsEach(figures, count) }];
}

export function insert(bench: Workbench): Sample[] {
  return raceFills(bench, 'insert', INSERT_ROUNDS, (store) => store.fill(bench.documents));
}

export function importLines(bench: Workbench): Sample[] {
  const file = freshPath('documents.ndjson');
  writeText(
    file,
    bench.documents.map((document) => `${JSON.stringify(document)}\n`),
  );
  return raceFills(bench, 'import', IMPORT_ROUNDS, (store) => store.importLines(file));
}

export function size(bench: Workbench): Sample[] {
  const sizes = contendersOf('size').map((name) => [name, storedBytes(bench.sharedFile(name)) / MEGABYTE]);
  return [{ topic: 'size', subject: bench.name, figures: Object.fromEntries(sizes) }];
}

/** Adds to a full file, as an application does. */
export function commit(bench: Workbench): Sample[] {
  const documents = bench.documents.slice(0, scaled(COMMITS));
  const figures = bench.writing(contendersOf('commit'), (stores) => {
    const turns = mapValues(stores, (store) => (clock: Clock) => {
      const oids = clock(() => documents.map((document) => store.insert(document)));
      return oids.map((oid) => store.get(oid));
    });
    return race(turns, COMMIT_ROUNDS);
  });
  return [{ topic: 'commit', subject: bench.name, figures: microsecondsEach(figures, documents.length) }];
}
