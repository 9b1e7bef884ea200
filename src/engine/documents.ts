import type { CollectionEntry } from '../../meta/catalog-entry.js';
import type { Address } from '../../storage/address.js';
import { Directory } from '../../storage/directory/directory.js';
import { PagechainError } from '../../storage/errors.js';
import { EMPTY_BLOB } from '../../storage/heap/blob.js';
import { freeDocument, storeDocument } from '../chain/document.js';
import { ChainTree } from '../chain/edit/tree.js';
import { insertObject } from '../chain/insert.js';
import { Cursor } from '../chain/read/cursor.js';
import { ChainSink } from '../chain/write/sink.js';
import type { Handler } from '../json/value/handler.js';
import { excerpt } from '../json/value/scalar.js';
import type { Auxiliary } from './auxiliary.js';
import type { Expiry } from './expiry.js';
import type { Key } from './key.js';
import type { Session } from './session.js';
import { StoredDocuments } from './stored-documents.js';
import type { WriteHook } from './write-hook.js';

/** The next oid must be a safe integer too. */
const MAX_OID = Number.MAX_SAFE_INTEGER - 1;

export function isOid(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) > 0 && (value as number) <= MAX_OID;
}

/**
 * The documents of one collection. Every write passes through here, inside `Session.write`.
 * An expired document counts as absent, except in `stored` and for the calls that have `Stored` in their name.
 */
export class Documents {
  private epoch = -1;
  private knownOwnHooks: unknown = undefined;
  private knownEntry: CollectionEntry | undefined = undefined;
  private knownDirectory: StoredDocuments | undefined = undefined;
  private knownExpiry: Expiry | undefined = undefined;
  private knownKey: Key | undefined = undefined;
  private knownHooks: readonly WriteHook[] | undefined = undefined;

  constructor(
    readonly session: Session,
    readonly name: string,
    /** Checks a whole document that is about to be written, and returns what to store in its place. */
    readonly model?: (value: unknown) => unknown,
  ) {}

  /** `undefined` until the collection's first write, and after it was dropped. */
  get entry(): CollectionEntry | undefined {
    if (this.epoch !== this.session.volume.catalog.epoch) this.consultCatalog();
    return this.knownEntry;
  }

  get stored(): StoredDocuments | undefined {
    if (this.epoch !== this.session.volume.catalog.epoch) this.consultCatalog();
    return this.knownDirectory;
  }

  /** `undefined` unless an index lets documents expire. */
  get expiry(): Expiry | undefined {
    if (this.epoch !== this.session.volume.catalog.epoch) this.consultCatalog();
    return this.knownExpiry;
  }

  get key(): Key | undefined {
    if (this.epoch !== this.session.volume.catalog.epoch) this.consultCatalog();
    return this.knownKey;
  }

  /** Whether the collection existed when it was last used. Nothing is read. */
  get wasFound(): boolean {
    return this.knownEntry !== undefined;
  }

  get count(): number {
    return (this.stored?.count ?? 0) - (this.knownExpiry?.count() ?? 0);
  }

  /** The lowest oid of a document from `oid` on, or 0. */
  firstFrom(oid: number): number {
    const { stored } = this;
    let found = stored?.firstFrom(oid) ?? 0;
    while (found !== 0 && this.addressOf(found) === 0) found = (stored as Directory).firstFrom(found + 1);
    return found;
  }

  /** The oid that the next insert gets. */
  get nextOid(): number {
    return this.stored?.nextOid ?? 1;
  }

  get auxiliaries(): Auxiliary[] {
    const { entry } = this;
    return entry === undefined ? [] : this.session.features.auxiliariesOf(entry);
  }

  /** Throws for the first document that breaks a rule whose check was put off. A dropped collection may have referrers. */
  enforce(): void {
    const { volume, features } = this.session;
    const entry = volume.catalog.find(this.name);
    for (const auxiliary of entry ? features.auxiliariesOf(entry) : []) auxiliary.enforce?.(this);
  }

  /** Brings the collection into being, unless it is there. */
  create(): CollectionEntry {
    const { entry, name } = this;
    if (entry !== undefined) return entry;
    const { catalog, pager, space } = this.session.volume;
    const directory = catalog.find(name)?.directory ?? Directory.create(pager, space, catalog.newestDirectory).head;
    const { historyFloor, referrers = [] } = catalog.find(name) ?? {};
    catalog.put({
      name,
      directory,
      indexes: [],
      otherIndexes: [],
      schema: EMPTY_BLOB,
      isDropped: false,
      historyFloor,
      referrers,
    });
    return this.entry as CollectionEntry;
  }

  /** The block of the document's root, or 0. */
  addressOf(oid: number): Address {
    const address = this.storedAddressOf(oid);
    return this.knownExpiry === undefined || this.open(oid) !== undefined ? address : 0;
  }

  /** A cursor on the document's root. */
  open(oid: number, cursor?: Cursor): Cursor | undefined {
    const root = this.openStored(oid, cursor);
    return root !== undefined && this.knownExpiry?.hasExpired(root, oid) ? undefined : root;
  }

  openStored(oid: number, cursor?: Cursor): Cursor | undefined {
    const address = this.storedAddressOf(oid);
    return address === 0 ? undefined : (cursor ?? new Cursor(this.session.volume)).toRoot(oid, address);
  }

  /** Like `open`, with `NOT_FOUND` for an unknown oid. */
  require(oid: number): Cursor {
    const root = this.open(oid);
    if (root !== undefined) return root;
    const message = `There is no document ${oid} in the collection ${excerpt(this.name)}. Check the oid`;
    throw new PagechainError('NOT_FOUND', message, { oid });
  }

  /** What the model makes of a whole document. */
  modelled(value: unknown): unknown {
    return this.model === undefined ? value : this.model(value);
  }

  insert(value: unknown, oid?: number): number {
    return this.insertAsIs(this.modelled(value), oid);
  }

  /** Goes past the model. */
  insertAsIs(value: unknown, oid?: number): number {
    const { writer } = this.session;
    const { key } = this;
    const whole = key === undefined ? value : key.added(value);
    writer.stage.reset();
    insertObject(writer, whole);
    return this.storeStaged(oid, true);
  }

  insertEvents(produce: (handler: Handler) => void, oid?: number): number {
    const { writer } = this.session;
    writer.stage.reset();
    new ChainSink(writer).receive(produce);
    return this.storeStaged(oid);
  }

  /** Makes a document of the one value on the stage, under the next oid unless one is chosen. */
  storeStaged(chosenOid?: number, isModelled = false): number {
    const { session } = this;
    if (this.entry === undefined) this.create();
    const directory = this.knownDirectory as Directory;
    const oid = chosenOid ?? directory.nextOid;
    if (chosenOid !== undefined || oid > MAX_OID) this.checkVacant(oid);
    directory.add(oid, storeDocument(session.writer, oid));
    session.stateVersion++;
    if (session.writer.sawDuplicate) this.treeOf(oid, this.storedAddressOf(oid)).dropRepeatedFields();
    if (this.model !== undefined && !isModelled) {
      const tree = this.treeOf(oid, this.storedAddressOf(oid));
      tree.replaceRoot(this.model(tree.read(tree.root())));
    }
    this.knownKey?.addTo?.(this.treeOf(oid, this.storedAddressOf(oid)));
    const hooks = this.hooks();
    for (let index = 0; index < hooks.length; index++) hooks[index].added(oid, this.openStored(oid) as Cursor);
    return oid;
  }

  edit<Result>(oid: number, change: (tree: ChainTree) => Result): Result {
    const tree = this.treeOf(oid, this.require(oid).blockAddress);
    const observers = this.hooks().map((hook) => hook.editing(oid, tree));
    tree.listeners = observers;
    const result = change(tree);
    if (tree.isEdited) (this.stored as Directory).countWrite();
    this.session.stateVersion++;
    for (const observer of observers) observer.finish();
    return result;
  }

  delete(oid: number): boolean {
    return (this.expiry === undefined || this.addressOf(oid) !== 0) && this.deleteStored(oid);
  }

  deleteStored(oid: number): boolean {
    const root = this.openStored(oid);
    if (root === undefined) return false;
    for (const hook of this.hooks()) hook.removing(oid, root);
    freeDocument(root);
    (this.stored as Directory).remove(oid);
    this.session.stateVersion++;
    return true;
  }

  private storedAddressOf(oid: number): Address {
    return isOid(oid) ? (this.stored?.find(oid) ?? 0) : 0;
  }

  private treeOf(oid: number, address: Address): ChainTree {
    return new ChainTree(this.session, oid, address, (moved) => (this.stored as Directory).move(oid, moved));
  }

  private checkVacant(oid: number): void {
    if (!isOid(oid)) throw new PagechainError('LIMIT', `An oid must be a whole number from 1 to ${MAX_OID}`);
    if (this.addressOf(oid) === 0) {
      if (this.knownExpiry !== undefined) this.deleteStored(oid);
      return;
    }
    const message = `The collection ${excerpt(this.name)} has a document ${oid} already. Delete it, or use another collection`;
    throw new PagechainError('UNIQUE_VIOLATION', message, { oid });
  }

  /** Each write asks once. */
  private hooks(): readonly WriteHook[] {
    const entry = this.entry as CollectionEntry;
    const { session } = this;
    session.current?.step?.noteWrite(this.name);
    if (this.knownHooks === undefined || this.knownOwnHooks !== session.ownHooks) {
      const hooks = this.auxiliaries.flatMap((auxiliary) => auxiliary.hooks(this, entry));
      this.knownHooks = hooks.concat(session.ownHooks.get(this.name) ?? []);
      this.knownOwnHooks = session.ownHooks;
    }
    return this.knownHooks;
  }

  private consultCatalog(): void {
    const { catalog } = this.session.volume;
    const entry = catalog.find(this.name);
    const current = entry?.isDropped ? undefined : entry;
    this.epoch = catalog.epoch;
    // A change to another collection must not cost this one its compiled hooks.
    if (current === this.knownEntry) return;
    this.knownEntry = current;
    this.knownDirectory = current && new StoredDocuments(this.session.volume, current.directory);
    this.knownExpiry = current && this.session.features.expiryOf(this, current);
    this.knownKey = current && this.session.features.keyOf(this, current);
    this.knownHooks = undefined;
  }
}
