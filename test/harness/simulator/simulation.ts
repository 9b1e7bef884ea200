import { randomBytes, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { sessionOn } from '../../../src/api/open-session.js';
import { openStore } from '../../../src/api/open-store.js';
import { settingsFor } from '../../../src/files/open-options.js';
import { Database } from '../../../src/index.js';
import type { PageStore } from '../../../storage/stores/page-store.js';
import { SimulatedClock } from './clock.js';
import { EDITS } from './edits.js';
import { Faults, FaultyStore, type StoreCall } from './faulty-store.js';
import { HISTORY } from './history.js';
import { type Model, ModelCollection, refuse, schemaFor } from './model.js';
import { NEAREST } from './nearest.js';
import { liveQuery, type Observer, watcher } from './observers.js';
import type { OperationKind, Scene } from './operation.js';
import { outcomeOf, requireSame } from './outcome.js';
import { Random } from './random.js';
import { READS } from './reads.js';
import { createLinked, drawLinked } from './references.js';
import { SEARCH } from './search.js';
import { WRITES } from './writes.js';

const EXPIRING_COLLECTION = 'sessions';
const ROW_COLLECTIONS = ['people', 'orders', EXPIRING_COLLECTION];
const COLLECTIONS = [...ROW_COLLECTIONS, 'anything'];
const HANDLE_COUNT = 3;
const MAX_OBSERVERS = 6;
/** Longer than watchers wait between two looks. */
const POLL_TIME = 50;
const STEPS_PER_AUDIT = 250;
const FAILING_CALLS: readonly (readonly StoreCall[])[] = [
  ['read', 'beginRead'],
  ['write'],
  ['commit'],
  ['beginWrite', 'truncate', 'shrink', 'pageCount'],
  ['savepoint', 'releaseSavepoint', 'rollbackSavepoint'],
];
const READ_KINDS = Object.entries({ ...READS, ...NEAREST });
const ALL_KINDS = [...READ_KINDS, ...Object.entries({ ...WRITES, ...EDITS, ...HISTORY, ...SEARCH })];

/** A handle, and the state that it should see. */
interface View {
  readonly db: Database;
  model: Model;
}

/** Random operations on several handles over a failing store, held against a plain model. The seed decides all. */
export class Simulation {
  operationCount = 0;
  readonly faults = new Faults();
  private readonly random: Random;
  private readonly clock = new SimulatedClock();
  private observers: { observer: Observer; db: Database; collection: string }[] = [];
  private readonly store: PageStore;
  private readonly handles: Database[];
  private committed: Model = Object.fromEntries(COLLECTIONS.map((name) => [name, new ModelCollection()]));
  /** The number of faults when the current step began. Only a later one excuses an `IO`. */
  private faultsBefore = 0;

  constructor(
    seed: number,
    private readonly folder: string,
    /** A PostgreSQL URL. Without one, the seed chooses between a file and memory. It always chooses whether to encrypt. */
    server?: string,
  ) {
    this.random = new Random(seed);
    const place = server ?? (seed % 4 < 2 ? join(folder, `${seed}.pagechain`) : undefined);
    const key = seed % 2 === 0 ? undefined : randomBytes(32);
    const settings = settingsFor(place, {
      durability: 'normal',
      busyTimeout: 0,
      key,
      namespace: server && randomUUID(),
    });
    const store = openStore(settings);
    // `open` does the same. A new file cannot change to WAL mode while another handle reads it.
    store.prepareToWrite?.();
    this.store = new FaultyStore(store, this.faults);
    this.handles = this.random.list(HANDLE_COUNT, () => this.open());
    this.committed = { ...this.committed, ...createLinked(this.handles[0]) };
  }

  /** Throws at the first difference from the model. */
  run(operationCount: number): void {
    this.clock.rule(() => this.runSteps(operationCount));
  }

  private runSteps(operationCount: number): void {
    try {
      for (let step = 1; this.operationCount < operationCount; step++) {
        this.step();
        if (step % STEPS_PER_AUDIT === 0) this.audit();
      }
      this.audit();
    } finally {
      for (const db of this.handles) db.close();
      this.store.close();
    }
  }

  private open(): Database {
    const cacheSize = this.random.pick([0, 0, 100_000, 400_000, 50_000_000]);
    return new Database(sessionOn(this.store.connect(), settingsFor(undefined, { cacheSize })));
  }

  private step(): void {
    const { random, faults, handles } = this;
    const index = random.below(HANDLE_COUNT);
    const view: View = { db: handles[index], model: this.committed };
    const other = handles[(index + 1) % HANDLE_COUNT];
    this.faultsBefore = faults.count;
    if (random.chance(0.25)) faults.arm(random.pick(FAILING_CALLS), random.size(8), random.chance(0.5));
    random.weighted<() => void>([
      [1000, () => this.operate(view, ALL_KINDS)],
      [150, () => this.operateLinked(view)],
      [60, () => this.transact(view, other, 0)],
      [15, () => this.holdSnapshot(view, other)],
      [2, () => this.dropCollection(view)],
      [3, () => this.compare('compact', view.db.compact.bind(view.db), () => undefined)],
      [10, () => this.reopen(index)],
    ])();
    faults.disarm();
    this.committed = view.model;
    // Others learn of a commit that reported failure within a millisecond, or with the next commit in this thread.
    if (faults.count > this.faultsBefore) other.transaction(() => undefined);
    if (random.chance(0.02)) this.observe(handles[index]);
    if (random.chance(0.2)) this.passTime();
  }

  private observe(db: Database): void {
    const collection = this.random.pick(ROW_COLLECTIONS);
    const scene = this.sceneOf(this.committed, collection);
    const observer = (scene.model.history ? this.random.pick([watcher, liveQuery]) : liveQuery)(
      db.collection(collection),
      scene,
    );
    if (this.observers.push({ observer, db, collection }) > MAX_OBSERVERS) this.observers.shift()?.observer.stop();
  }

  private passTime(): void {
    this.clock.advance(POLL_TIME + this.random.size(20_000));
    const sessions = this.committed[EXPIRING_COLLECTION].copy();
    sessions.documents = sessions.withoutExpired(sessions.documents);
    this.committed = { ...this.committed, [EXPIRING_COLLECTION]: sessions };
    for (const { observer, collection } of this.observers) observer.verify(this.committed[collection]);
  }

  private sceneOf(model: Model, collection: string): Scene {
    return {
      random: this.random,
      model: model[collection],
      hasRows: ROW_COLLECTIONS.includes(collection),
      mayExpire: collection === EXPIRING_COLLECTION,
      scratchFile: join(this.folder, 'scratch'),
    };
  }

  private reopen(index: number): void {
    this.observers = this.observers.filter(({ db }) => db !== this.handles[index]);
    this.handles[index].close();
    this.handles[index] = this.open();
  }

  private operate(view: View, kinds: readonly [string, OperationKind][]): void {
    const { random } = this;
    const collection = random.pick(COLLECTIONS);
    const scene = this.sceneOf(view.model, collection);
    const fitting = kinds.filter(([, kind]) => scene.hasRows || !kind.needsRows);
    const [name, kind] = random.weighted(fitting.map((entry) => [entry[1].weight, entry]));
    const { real, expected } = kind.draw(scene);
    this.change(name, view, collection, () => real(view.db.collection(collection)), expected);
  }

  private operateLinked(view: View): void {
    const linked = { projects: view.model.projects.copy(), tasks: view.model.tasks.copy() };
    const { real, expected } = drawLinked(this.random, linked);
    const tookEffect = this.compare(
      'a call with keys',
      () => real(view.db),
      () => expected(linked),
    );
    if (tookEffect) view.model = { ...view.model, ...linked };
  }

  private dropCollection(view: View): void {
    const name = this.random.pick(COLLECTIONS);
    const real = (): boolean => view.db.dropCollection(name);
    this.change('dropCollection', view, name, real, (model) => model.drop());
  }

  private change(
    name: string,
    view: View,
    collection: string,
    real: () => unknown,
    expected: (model: ModelCollection) => unknown,
  ): void {
    const changed = view.model[collection].copy();
    const tookEffect = this.compare(`${name} in ${collection}`, real, () => expected(changed));
    if (tookEffect) view.model = { ...view.model, [collection]: changed };
  }

  private transact(outer: View, other: Database, depth: number): void {
    const { random } = this;
    const view: View = { ...outer };
    const isUndone = random.chance(0.3);
    const end = (): void => (isUndone ? refuse('LIMIT') : undefined);
    const work = (): void => {
      for (let count = random.size(25); count > 0; count--) {
        random.weighted<() => void>([
          [100, () => this.operate(view, ALL_KINDS)],
          [15, () => this.operateLinked(view)],
          [depth < 3 ? 12 : 0, () => this.transact(view, other, depth + 1)],
          [5, () => this.operate({ db: other, model: this.committed }, READ_KINDS)],
          [0.5, () => this.dropCollection(view)],
        ])();
      }
      end();
    };
    if (this.compare('transaction', () => outer.db.transaction(work), end)) outer.model = view.model;
  }

  /** One handle reads an old state while another commits. */
  private holdSnapshot(view: View, other: Database): void {
    const held: View = { ...view };
    const writer: View = { db: other, model: view.model };
    const read = (): void => {
      for (let count = this.random.size(20); count > 0; count--) {
        if (this.random.chance(0.02)) this.compare('compact', other.compact.bind(other), () => undefined);
        this.operate(writer, ALL_KINDS);
        this.operate(held, READ_KINDS);
      }
    };
    this.compare(
      'snapshot',
      () => held.db.snapshot(read),
      () => undefined,
    );
    view.model = writer.model;
  }

  /** Returns whether the call took effect. */
  private compare(name: string, real: () => unknown, expected: () => unknown): boolean {
    const { faults } = this;
    const number = ++this.operationCount;
    const faultCount = faults.count;
    const actual = outcomeOf(real);
    if (isDeepStrictEqual(actual, { refusal: 'IO' }) && faults.count > this.faultsBefore) {
      return faults.count > faultCount && faults.hasCommitted && 'value' in outcomeOf(expected);
    }
    requireSame(`Operation ${number}, ${name},`, actual, outcomeOf(expected));
    return 'value' in actual;
  }

  private audit(): void {
    const db = this.random.pick(this.handles);
    const { committed } = this;
    const context = `After operation ${this.operationCount},`;
    requireSame(`${context} check`, db.check().problems, []);
    requireSame(
      `${context} collections`,
      db.collections(),
      Object.keys(committed)
        .filter((name) => committed[name].exists)
        .sort(),
    );
    for (const [name, model] of Object.entries(committed)) {
      const collection = db.collection(name);
      const indexes = collection.indexes().map((index) => index.name);
      const schema = model.maximum === undefined ? null : schemaFor(model.maximum);
      requireSame(`${context} find in ${name}`, collection.find(), model.entries());
      requireSame(`${context} indexes of ${name}`, new Set(indexes), new Set(model.indexes));
      requireSame(`${context} the schema of ${name}`, collection.getSchema(), schema);
    }
  }
}
