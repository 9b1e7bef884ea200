// Calls whose cost must follow the edit, on a container and on one twenty times as large.
import type { Collection, Database } from '../../../../src/index.js';
import { listOf, seededRandom } from '../../data/random.js';
import { type Clock, mapValues, microsecondsEach, race, warmUp } from '../../race.js';
import { loadPagechain, scaled } from '../../settings.js';
import { LESS_DATA, OURS, type Sample } from '../../targets.js';

const SMALL = 10_000;
const FACTOR = 20;
const CALLS = 100;
const ROUNDS = 7;
const WARM_UP_MS = 150;
/** There are this many times fewer collections than keys or elements. */
const KEYS_PER_COLLECTION = 100;
const OID = 1;

const ENTRY = { type: 'object', required: ['n'], properties: { n: { type: 'integer' } } };

interface Scene {
  readonly db: Database;
  readonly collection: Collection;
  /** Returns the position of a key or element that was there from the start. */
  any(): number;
  /** Returns a new number each time. */
  fresh(): number;
}

interface Group {
  fill(scene: Scene, size: number): void;
  calls: Record<string, (scene: Scene) => unknown>;
}

function entry(n: number): object {
  return { n, label: `entry ${n}` };
}

function moveAndReturn({ collection }: Scene, path: string): void {
  collection.patch(OID, [{ op: 'move', from: path, path: '/other/moved' }]);
  collection.patch(OID, [{ op: 'move', from: '/other/moved', path }]);
}

const largeObject: Group = {
  fill: ({ collection }, size) =>
    collection.insert({ other: {}, map: Object.fromEntries(listOf(size, (n) => [`key${n}`, entry(n)])) }),
  calls: {
    'get a key': ({ collection, any }) => collection.get(OID, `/map/key${any()}`),
    'filter on a key': ({ collection, any }) => collection.count({ [`map.key${any()}.n`]: 7 }),
    'set a key': ({ collection, any, fresh }) => collection.set(OID, `/map/key${any()}`, entry(fresh())),
    '$inc under a key': ({ collection, any }) => collection.updateOne({}, { $inc: { [`map.key${any()}.n`]: 1 } }),
    'add a key': ({ collection, fresh }) => collection.set(OID, `/map/new${fresh()}`, entry(0)),
    'erase and add a key': ({ collection, any }) => {
      const pointer = `/map/key${any()}`;
      collection.erase(OID, pointer);
      collection.set(OID, pointer, entry(0));
    },
    'move and back': (scene) => moveAndReturn(scene, '/map'),
  },
};

const guardedObject: Group = {
  fill(scene, size) {
    largeObject.fill(scene, size);
    scene.collection.setSchema({ properties: { map: { additionalProperties: ENTRY } } });
    scene.collection.keepHistory();
  },
  calls: { 'schema and history': largeObject.calls['set a key'] },
};

const largeArray: Group = {
  fill({ collection }, size) {
    collection.insert({ other: {}, list: listOf(size, entry) });
    collection.createIndex('list.n');
    collection.setSchema({ properties: { list: { items: ENTRY } } });
  },
  calls: {
    'indexed array': ({ collection, any, fresh }) => collection.set(OID, `/list/${any()}/n`, -fresh()),
    'add at the front': ({ collection, fresh }) =>
      collection.patch(OID, [{ op: 'add', path: '/list/0', value: entry(fresh()) }]),
  },
};

const manyCollections: Group = {
  fill: ({ db }, size) => listOf(Math.ceil(size / KEYS_PER_COLLECTION), (n) => db.collection(`tenant ${n}`).insert(n)),
  calls: { 'create a collection': ({ db, fresh }) => db.collection(`new ${fresh()}`).insert(0) },
};

function sceneFor(group: Group, size: number): Scene {
  const db = loadPagechain().open();
  const random = seededRandom();
  let count = 0;
  const scene = { db, collection: db.collection('edits'), any: () => random(size), fresh: () => ++count };
  db.transaction(() => group.fill(scene, size));
  return scene;
}

function raceGroup(group: Group, size: number): Sample[] {
  // Warming up has a database of its own, so that the others keep their sizes.
  const spare = sceneFor(group, size);
  const scenes = { [OURS]: sceneFor(group, size * FACTOR), [LESS_DATA]: sceneFor(group, size) };
  // More new collections would make the small catalog a large one.
  const callCount = group === manyCollections ? CALLS / 10 : CALLS;
  const samples = Object.entries(group.calls).map(([subject, call]): Sample => {
    warmUp(() => call(spare), WARM_UP_MS);
    const pass = (scene: Scene): number => listOf(callCount, () => call(scene)).length;
    const turns = mapValues(scenes, (scene) => (clock: Clock) => clock(() => pass(scene)));
    return { topic: 'editGrowth', subject, figures: microsecondsEach(race(turns, ROUNDS), callCount) };
  });
  for (const { db } of [spare, ...Object.values(scenes)]) db.close();
  return samples;
}

export function edits(): Sample[] {
  return [largeObject, guardedObject, largeArray, manyCollections].flatMap((group) => raceGroup(group, scaled(SMALL)));
}
