// Two collections with keys. Tasks refer to projects and to each other, under each rule for deletes.
import { type Database, ObjectId } from '../../../src/index.js';
import { ModelCollection, refuse } from './model.js';
import type { Random } from './random.js';

const KEYS = Array.from({ length: 30 }, (_, n) => [n, `k${n}`, new ObjectId(String(n).padStart(24, '0'))][n % 3]);
const PROJECT_COUNT = 6;
const REFERENCES = {
  project: { references: 'projects', onDelete: 'cascade' },
  sponsor: { references: 'projects', onDelete: 'restrict' },
  parent: { references: 'tasks', onDelete: 'cascade' },
  related: { references: 'tasks', onDelete: 'unset' },
} as const;

type Field = keyof typeof REFERENCES;
type Name = 'projects' | 'tasks';
type Keyed = { id: unknown; related?: unknown[] } & { [Each in Field]?: unknown };
export type Linked = Record<Name, ModelCollection>;

const FIELDS = Object.keys(REFERENCES) as Field[];

export function createLinked(db: Database): Linked {
  const linked = { projects: new ModelCollection(), tasks: new ModelCollection() };
  for (const name of ['projects', 'tasks']) db.collection(name).createIndex('id', { primary: true });
  for (const field of FIELDS) db.collection('tasks').createIndex(field, REFERENCES[field]);
  linked.projects.constrain(['id'], undefined);
  linked.tasks.constrain(['id', ...FIELDS], undefined);
  return linked;
}

function documentsOf(model: ModelCollection): Map<number, Keyed> {
  return model.documents as Map<number, Keyed>;
}

function oidOf(model: ModelCollection, key: unknown): number | undefined {
  return [...documentsOf(model)].find(([, { id }]) => id === key)?.[0];
}

function isDangling(linked: Linked, field: Field, key: unknown): boolean {
  return key !== null && key !== undefined && oidOf(linked[REFERENCES[field].references], key) === undefined;
}

function verify(linked: Linked): void {
  for (const task of documentsOf(linked.tasks).values()) {
    if (FIELDS.some((field) => [task[field]].flat().some((key) => isDangling(linked, field, key))))
      refuse('REFERENCE_VIOLATION');
  }
}

function followDeletes(linked: Linked): void {
  const tasks = documentsOf(linked.tasks);
  for (let before = -1; before !== tasks.size; ) {
    before = tasks.size;
    for (const [oid, { project, parent }] of tasks) {
      if (isDangling(linked, 'project', project) || isDangling(linked, 'parent', parent)) tasks.delete(oid);
    }
  }
  for (const [oid, task] of tasks) {
    tasks.set(oid, { ...task, related: task.related?.filter((key) => !isDangling(linked, 'related', key)) });
  }
  verify(linked);
}

export interface LinkedOperation {
  real(db: Database): unknown;
  expected(linked: Linked): unknown;
}

export function drawLinked(random: Random, now: Linked): LinkedOperation {
  const anyKey = (name: Name): unknown => KEYS[random.below(name === 'tasks' ? KEYS.length : PROJECT_COUNT)];
  const likelyKey = (name: Name): unknown =>
    random.chance(0.05) ? anyKey(name) : (random.pick([...documentsOf(now[name]).values()])?.id ?? null);
  const valueFor = (field: Field): unknown => {
    const next = (): unknown => likelyKey(REFERENCES[field].references);
    if (field === 'related') return random.list(random.below(4), next);
    return random.chance(field === 'sponsor' ? 0.1 : 0.7) ? next() : null;
  };
  const name = random.chance(0.2) ? 'projects' : 'tasks';
  const key = anyKey(name);
  const fields = Object.fromEntries(name === 'tasks' ? FIELDS.map((field) => [field, valueFor(field)]) : []);
  const field = random.pick(FIELDS);
  const doomed = [key, anyKey(name)];

  const insert: LinkedOperation = {
    real: (db) => db.collection(name).insert({ id: key, ...fields }),
    expected(linked) {
      if (oidOf(linked[name], key) !== undefined) refuse('UNIQUE_VIOLATION');
      const oid = linked[name].insert({ id: key, ...fields });
      verify(linked);
      return oid;
    },
  };
  const set: LinkedOperation = {
    real: (db) => db.collection(name).set({ key }, `/${field}`, fields[field]),
    expected(linked) {
      const oid = oidOf(linked[name], key) ?? refuse('NOT_FOUND');
      linked[name].put(oid, { ...documentsOf(linked[name]).get(oid), [field]: fields[field] });
      verify(linked);
    },
  };
  const changeKey: LinkedOperation = {
    real: (db) => db.collection(name).merge({ key }, { id: 'another' }),
    expected: (linked) => refuse(oidOf(linked[name], key) === undefined ? 'NOT_FOUND' : 'INVALID_VALUE'),
  };
  const get: LinkedOperation = {
    real: (db) => db.collection(name).get({ key }),
    expected: (linked) => linked[name].documents.get(oidOf(linked[name], key) ?? 0),
  };
  const remove: LinkedOperation = {
    real: (db) => db.collection(name).delete({ key }),
    expected(linked) {
      const wasThere = linked[name].documents.delete(oidOf(linked[name], key) ?? 0);
      followDeletes(linked);
      return wasThere;
    },
  };
  const removeMany: LinkedOperation = {
    real: (db) => db.collection(name).deleteMany({ id: { $in: doomed } }),
    expected(linked) {
      const { length } = doomed.filter((each) => linked[name].documents.delete(oidOf(linked[name], each) ?? 0));
      followDeletes(linked);
      return length;
    },
  };
  return random.weighted([
    [10, insert],
    [name === 'tasks' ? 6 : 0, set],
    [1, changeKey],
    [2, get],
    [1, remove],
    [0.5, removeMany],
  ]);
}
