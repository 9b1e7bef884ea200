import { readEarthquakes } from '../data/published.js';
import { listOf } from '../data/random.js';
import type { Store } from '../engines/engine.js';
import { freshPath } from '../files.js';
import { type Clock, mapValues, microsecondsEach, race, warmUp } from '../race.js';
import { scaled } from '../settings.js';
import { contendersOf, type Sample } from '../targets.js';
import { withStores } from './sets/workbench.js';

const ROUNDS = 7;
const CALLS = 100;
const OID = 1;
const PLACE = ['features', 800, 'properties', 'place'];

function onEarthquakes(
  topic: Sample['topic'],
  turnOf: (store: Store, count: number) => (clock: Clock) => unknown,
): Sample {
  const count = scaled(CALLS);
  const figures = withStores(
    contendersOf(topic),
    () => freshPath(),
    (stores) => {
      for (const store of Object.values(stores)) store.insert(readEarthquakes());
      return race(
        mapValues(stores, (store) => turnOf(store, count)),
        ROUNDS,
      );
    },
  );
  return { topic, subject: 'earthquakes.json', figures: microsecondsEach(figures, count) };
}

export function document(): Sample[] {
  const reading = onEarthquakes('documentRead', (store, count) => {
    const read = store.fieldReader(PLACE);
    const pass = (): unknown[] => store.reading(() => listOf(count, () => read(OID)));
    warmUp(pass);
    return (clock) => clock(pass);
  });
  const updating = onEarthquakes('documentUpdate', (store, count) => {
    const write = store.fieldWriter(PLACE);
    let updateCount = 0;
    // Each value is new and of another length, so that no engine can skip the write or always overwrite in place.
    const update = (): void => write(OID, `${++updateCount} km ${'north '.repeat(updateCount % 5)}of here`);
    return (clock) => {
      clock(() => listOf(count, update));
      return store.get(OID);
    };
  });
  return [reading, updating];
}
