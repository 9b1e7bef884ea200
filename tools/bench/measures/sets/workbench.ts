import { dataSets } from '../../data/catalog.js';
import { type DataSet, type Document, documentsOf, type Edit } from '../../data/set.js';
import { engines } from '../../engines/catalog.js';
import type { Store } from '../../engines/engine.js';
import { discard, freshPath } from '../../files.js';

/** One data set, and the files that hold it. Each is made when a measure first asks for it. */
export class Workbench {
  readonly set: DataSet;
  readonly documents: Document[];
  private readonly files = new Map<string, string>();

  constructor(readonly name: string) {
    this.set = dataSets[name];
    this.documents = documentsOf(this.set);
  }

  /** A closed file that measures share, and so must not change. */
  sharedFile(engine: string): string {
    const path = this.files.get(engine) ?? this.newFile(engine);
    this.files.set(engine, path);
    return path;
  }

  /** Opens the shared files of the engines in `names`. */
  reading<Result>(names: string[], use: (stores: Record<string, Store>) => Result, cacheBytes?: number): Result {
    return withStores(names, (name) => this.sharedFile(name), use, cacheBytes);
  }

  /** Opens files of their own, which `use` may change. */
  writing<Result>(names: string[], use: (stores: Record<string, Store>) => Result): Result {
    const paths = new Map(names.map((name) => [name, this.newFile(name)]));
    const result = withStores(names, (name) => paths.get(name) as string, use);
    paths.forEach(discard);
    return result;
  }

  private newFile(engine: string): string {
    const path = freshPath();
    const store = engines[engine](path);
    store.fill(this.documents);
    if (this.set.edits) applyEdits(store, this.set.edits(this.documents.length));
    store.close();
    return path;
  }
}

export function withStores<Result>(
  names: string[],
  pathFor: (name: string) => string,
  use: (stores: Record<string, Store>) => Result,
  cacheBytes?: number,
): Result {
  const stores: Record<string, Store> = {};
  try {
    for (const name of names) stores[name] = engines[name](pathFor(name), cacheBytes);
    return use(stores);
  } finally {
    for (const store of Object.values(stores)) store.close();
  }
}

function applyEdits(store: Store, edits: Edit[]): void {
  const writers: Record<string, (oid: number, value: unknown) => void> = {};
  store.transaction(() => {
    for (const { oid, path, value } of edits) {
      const name = path.join();
      writers[name] ??= store.fieldWriter(path);
      writers[name](oid, value);
    }
  });
}
