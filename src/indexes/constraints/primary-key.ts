// A collection's key is a unique index with three more rules: every document has a key, it is no array, and it never changes.
import type { IndexDefinition, IndexEntry } from '../../../meta/catalog-entry.js';
import { PagechainError } from '../../../storage/errors.js';
import { buildObject } from '../../chain/build.js';
import type { ChainTree } from '../../chain/edit/tree.js';
import { rankAt } from '../../chain/paths/stored-values.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Documents } from '../../engine/documents.js';
import type { Key } from '../../engine/key.js';
import type { EditObserver, WriteHook } from '../../engine/write-hook.js';
import { ObjectId } from '../../extended/object-id.js';
import { copyValue } from '../../json/value/copy.js';
import type { Members } from '../../json/value/members.js';
import { excerpt } from '../../json/value/scalar.js';
import { isPlainObject } from '../../json/value/value.js';
import { setAt } from '../../pointer/edit.js';
import { compareValues, Rank } from '../../values/order.js';
import type { QueryPath } from '../../values/path.js';
import { shownValue } from '../../values/shown.js';
import { isSimpleKey, oidsWith } from '../rows/lookup.js';
import { parseIndexPaths, StoredIndex } from '../rows/stored-index.js';
import { newUuid } from './uuid.js';

/** The rules of a key, which also serve before its index is built. */
export class KeyRules implements WriteHook {
  protected readonly path: QueryPath;
  private cursor: Cursor | undefined = undefined;

  constructor(
    protected readonly documents: Documents,
    private readonly definition: IndexDefinition,
  ) {
    [this.path] = parseIndexPaths(definition.paths);
  }

  /** Gives the documents that are there a key where one is generated, and throws for the first that has none. */
  establish(): void {
    const { documents } = this;
    for (let oid = documents.firstFrom(1); oid !== 0; oid = documents.firstFrom(oid + 1)) {
      if (this.find(documents.require(oid)) === undefined) documents.edit(oid, (tree) => this.addTo(tree));
      this.require(documents.require(oid), oid);
    }
  }

  /** A cursor on the key, which is valid until the next call. The way there must lead through objects alone. */
  find(root: Cursor): Cursor | undefined {
    const cursor = this.cursor?.moveTo(root) ?? root.clone();
    this.cursor = cursor;
    const { tokens } = this.path;
    for (let depth = 0; depth < tokens.length; depth++) if (!cursor.toMember(tokens[depth].name)) return undefined;
    return cursor;
  }

  read(root: Cursor): unknown {
    const at = this.find(root);
    return at && buildObject(this.documents.session.builder, at);
  }

  addTo(tree: ChainTree): void {
    if (!this.definition.primary?.generate) return;
    const root = tree.root();
    if (this.find(root.cursor) === undefined && tree.kind(root) === 'object') setAt(tree, this.path, this.newKey());
  }

  /** `oid` is left out for a document that is only being inserted. */
  require(root: Cursor, oid?: number): void {
    const at = this.find(root);
    const rank = at === undefined ? Rank.Null : rankAt(at);
    if (at === undefined || (rank === Rank.Null && this.definition.nullsDistinct))
      throw this.refusal(oid, 'has no key', 'Give it one');
    if (rank === Rank.Array) throw this.refusal(oid, 'has an array as its key', 'Use a single value');
  }

  added(_oid: number, root: Cursor): void {
    this.require(root);
  }

  removing(): void {}

  editing(oid: number, tree: ChainTree): EditObserver {
    const { tokens } = this.path;
    let old: unknown;
    return {
      before: ({ path }) => {
        const isOnPath = path.every((step, at) => at >= tokens.length || step === tokens[at].name);
        if (isOnPath && old === undefined) old = this.read(tree.root().cursor);
      },
      after() {},
      finish: () => {
        if (old === undefined) return;
        const key = this.read(tree.root().cursor);
        if (key !== undefined && compareValues(old, key) === 0) return;
        throw this.refusal(
          oid,
          `must keep its key ${shownValue(old)}`,
          'To change a key, insert a copy and delete the original',
        );
      },
    };
  }

  protected newKey(): unknown {
    return this.definition.primary?.generate === 'uuid' ? newUuid() : new ObjectId();
  }

  private refusal(oid: number | undefined, problem: string, advice: string): PagechainError {
    const { name: indexName, paths } = this.definition;
    const message = `${oid === undefined ? 'The document' : `Document ${oid}`} ${problem} at ${excerpt(paths[0])}. ${advice}`;
    return new PagechainError('INVALID_VALUE', message, { pointer: this.path.id, indexName, ...(oid && { oid }) });
  }
}

export class PrimaryKey extends KeyRules {
  readonly index: StoredIndex;

  constructor(documents: Documents, entry: IndexEntry) {
    super(documents, entry);
    this.index = StoredIndex.of(documents.session.volume, entry);
  }

  /** The hooks are a collection's, and this is what its readers need too. */
  asKey(): Key {
    return {
      oidOf: (key) => this.oidOf(key),
      added: (value) => this.withKey(value),
      addTo: this.index.entry.primary?.generate ? (tree) => this.addTo(tree) : undefined,
    };
  }

  private oidOf(given: unknown): number {
    const key = isSimpleKey(given) ? given : copyValue(given, '/key');
    // The entries of the documents that this transaction has inserted may still be buffered.
    this.documents.session.writeBuffers.flushOne(this.index.entry.root);
    return oidsWith(this.documents, this.index, [key], 1)[0] ?? 0;
  }

  private withKey(value: unknown): unknown {
    const { tokens } = this.path;
    if (!this.index.entry.primary?.generate || tokens.length > 1 || typeof value !== 'object' || value === null)
      return value;
    const { name } = tokens[0];
    if (!isPlainObject(value) || (Object.hasOwn(value, name) && value[name] !== undefined)) return value;
    const keyed: Members = { [name]: null, ...value };
    keyed[name] = this.newKey();
    return keyed;
  }
}

export function keyIndexOf({ entry }: Documents): IndexEntry | undefined {
  return entry?.indexes.find(({ primary }) => primary !== null);
}

export function primaryKeyOf(documents: Documents): PrimaryKey | undefined {
  const entry = keyIndexOf(documents);
  return entry && new PrimaryKey(documents, entry);
}
