// MongoDB's databases and collections, as collections of one file. Those of the default database have their own names,
// and the others are named `database$collection`. MongoDB allows no dollar sign in either name.
import { SERVER_PREFIX } from '../../../../meta/catalog-entry.js';
import { Collection } from '../../../api/collection.js';
import { Documents } from '../../../engine/documents.js';
import type { Session } from '../../../engine/session.js';
import type { Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { type Properties, propertiesOf, setProperties } from '../../../query/properties.js';
import { CommandError } from '../wire/errors.js';
import { HISTORY_LIMITS, isDatabaseName } from '../wire/limits.js';

export const ID_INDEX = '_id_';
const MAX_NAME_LENGTH = 255;
/** Names come from clients, and need not exist. */
const MAX_KNOWN = 1000;

/** The options of `create`, as the client gave them. */
export interface CollectionOptions extends Members {
  capped?: boolean | undefined;
  size?: number | undefined;
  max?: number | undefined;
  collation?: Members | undefined;
  viewOn?: string | undefined;
  pipeline?: Members[] | undefined;
  validator?: Members | undefined;
  validationLevel?: string | undefined;
  validationAction?: string | undefined;
}

/** What the server keeps with a collection. */
export interface Notes {
  readonly options?: CollectionOptions;
  /** The indexes that clients have made, as they described them. */
  readonly indexes?: readonly Members[];
}

/** What a change stream covers: one collection, one database, or all of them. */
export interface Scope {
  readonly database?: string | undefined;
  readonly name?: string | undefined;
}

export function scopeKey({ database, name }: Scope): string {
  return [database, name].filter((part) => part !== undefined).join('.');
}

/** The file as one of the server's connections to it sees it. */
export class Store {
  private readonly known = new Map<string, Namespace>();

  constructor(
    readonly session: Session,
    readonly defaultDatabase: string,
  ) {}

  namespace(database: string, name: string): Namespace {
    const storedName = database === this.defaultDatabase ? name : `${database}$${name}`;
    const isValid = isDatabaseName(database) && name !== '' && !name.includes('\0');
    const namespace = isValid ? this.stored(storedName) : undefined;
    if (namespace?.database === database) return namespace;
    throw new CommandError('InvalidNamespace', `Invalid namespace specified: ${excerpt(`${database}.${name}`)}`);
  }

  namespaces({ database, name }: Scope = {}): Namespace[] {
    const all =
      database !== undefined && name !== undefined
        ? [this.namespace(database, name)]
        : this.session.volume.catalog.visible().map((entry) => this.stored(entry.name));
    return all.filter((each) => each.exists && (database ?? each.database) === each.database);
  }

  /** One of the server's own collections, which neither clients nor `collections()` list. */
  hidden(name: 'receipts' | 'watched' | 'events'): Namespace {
    return this.stored(SERVER_PREFIX + name);
  }

  /** When changes began to be recorded for a scope, if a change stream has asked for that. */
  watchedSince({ database, name }: Scope): number | undefined {
    const { exists, collection } = this.hidden('watched');
    const scopes: Scope[] = exists ? [{}, { database }, { database, name }] : [];
    const times = scopes.flatMap((scope) => collection.get<number>({ key: scopeKey(scope) }, '/since') ?? []);
    return times.length === 0 ? undefined : Math.min(...times);
  }

  stored(storedName: string): Namespace {
    let namespace = this.known.get(storedName);
    if (namespace === undefined) {
      const prefix = storedName.slice(0, Math.max(0, storedName.indexOf('$')));
      const isPrefixed = isDatabaseName(prefix) && prefix !== this.defaultDatabase && !storedName.endsWith('$');
      namespace = isPrefixed
        ? new Namespace(this, storedName, prefix, storedName.slice(prefix.length + 1))
        : new Namespace(this, storedName, this.defaultDatabase, storedName);
      if (this.known.size >= MAX_KNOWN) this.known.clear();
      this.known.set(storedName, namespace);
    }
    return namespace;
  }
}

export class Namespace {
  readonly documents: Documents;
  readonly collection: Collection;
  /** For a capped collection, the size of its documents when it had this `count` and `nextOid`. */
  usage: { bytes: number; count: number; nextOid: number } | undefined = undefined;

  constructor(
    readonly store: Store,
    readonly storedName: string,
    readonly database: string,
    readonly name: string,
  ) {
    this.documents = new Documents(store.session, storedName);
    this.collection = new Collection(this.documents);
  }

  get fullName(): string {
    return `${this.database}.${this.name}`;
  }

  get exists(): boolean {
    return this.documents.entry !== undefined;
  }

  get notes(): Notes {
    return propertiesOf<Notes>(this.documents.entry).notes ?? {};
  }

  get options(): CollectionOptions {
    return this.notes.options ?? {};
  }

  get isView(): boolean {
    return this.options.viewOn !== undefined;
  }

  /** Whether every document has an `_id`. One that pagechain's own API has made need not. */
  get isKeyed(): boolean {
    return this.documents.entry?.indexes.some(({ primary, paths }) => primary !== null && paths[0] === '_id') ?? true;
  }

  get hasIdIndex(): boolean {
    return this.documents.entry?.indexes.some(({ unique, paths }) => unique && paths.join() === '_id') ?? false;
  }

  /** Another collection of the same database. */
  sibling(name: string): Namespace {
    return this.store.namespace(this.database, name);
  }

  require(): this {
    if (this.exists) return this;
    throw new CommandError('NamespaceNotFound', `ns does not exist: ${this.fullName}`);
  }

  refuseView(): this {
    if (!this.isView) return this;
    throw new CommandError('CommandNotSupportedOnView', `Namespace ${this.fullName} is a view, not a collection`);
  }

  checkNewName(): void {
    if (!/^\.|\$/.test(this.name) && this.fullName.length <= MAX_NAME_LENGTH) return;
    throw new CommandError('InvalidNamespace', `Invalid collection name: ${excerpt(this.name)}`);
  }

  /** Brings the collection into being, with `_id` as its key. */
  create(): this {
    if (this.exists) return this;
    const isHidden = this.storedName.startsWith(SERVER_PREFIX);
    if (!isHidden) this.checkNewName();
    this.collection.createIndex('_id', { name: ID_INDEX, primary: true, generate: 'objectId', nullsDistinct: false });
    if (!isHidden && this.store.watchedSince(this) !== undefined) this.collection.keepHistory(HISTORY_LIMITS);
    return this;
  }

  /** Makes sure that documents can be added, and that their `_id` is unique. */
  prepareToInsert(): this {
    this.refuseView().create();
    if (!this.hasIdIndex) this.collection.createIndex('_id', { name: ID_INDEX, unique: true });
    return this;
  }

  setNotes(changes: Notes): void {
    const notes = { ...this.notes, ...changes };
    const { validator, validationLevel, validationAction } = notes.options ?? {};
    const properties: Properties<Notes> = {
      notes,
      validator: validationLevel === 'off' || validationAction === 'warn' ? undefined : validator,
      isModerate: validationLevel === 'moderate',
    };
    this.store.session.write(() => setProperties(this.documents, properties));
  }
}
