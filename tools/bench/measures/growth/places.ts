import { listOf, type Random, seededRandom } from '../../data/random.js';
import { freshPath } from '../../files.js';
import { microsecondsEach, race, type Turn, warmUp } from '../../race.js';
import { loadPagechain, scaled } from '../../settings.js';
import { LESS_DATA, OURS, type Sample } from '../../targets.js';

const SMALL = 50_000;
const FACTOR = 20;
const TOWNS = 500;
const CALLS = 1000;
const ROUNDS = 7;

/** Returns a source of points that crowd around towns of different widths. */
function pointsFrom(random: Random): () => object {
  const offset = (): number => (random(1e6) - random(1e6)) / 1e6;
  const towns = listOf(TOWNS, () => ({ x: 170 * offset(), y: 70 * offset(), width: (1 + random(100)) / 50 }));
  return () => {
    const { x, y, width } = towns[random(TOWNS)];
    return { type: 'Point', coordinates: [x + width * offset(), y + width * offset()] };
  };
}

function nearestTen(count: number): Turn {
  const point = pointsFrom(seededRandom());
  const centers = listOf(CALLS, point);
  const shops = loadPagechain().open(freshPath()).collection('shops');
  shops.insertMany(listOf(count, (number) => ({ name: `Shop ${number}`, place: point() })));
  shops.createIndex({ place: '2dsphere' });
  const pass = (): number =>
    centers.reduce((sum, $geometry) => sum + shops.find({ place: { $near: { $geometry } } }, { limit: 10 }).length, 0);
  warmUp(pass);
  return (clock) => clock(pass);
}

export function places(): Sample[] {
  const count = scaled(SMALL);
  const figures = race({ [OURS]: nearestTen(count * FACTOR), [LESS_DATA]: nearestTen(count) }, ROUNDS);
  return [{ topic: 'placeGrowth', subject: 'nearest ten', figures: microsecondsEach(figures, CALLS) }];
}
