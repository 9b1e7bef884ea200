import { listOf, seededRandom } from '../data/random.js';
import { type Clock, microsecondsEach, race, type Turn, warmUp } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { EXACT, OURS, type Sample } from '../targets.js';

const DOCUMENTS = 100_000;
const LOOKUPS = 10_000;
const ROUNDS = 7;
const WARM_UP_MS = 250;

const GIVEN_NAMES = { ASCII: ['Ada', 'Grace', 'Alan'], accents: ['Zoë', 'Søren', 'José'] };

function lookUp(addresses: string[], keys: string[], ignoreCase: boolean): Turn {
  const users = loadPagechain().open().collection<{ email: string; visits: number }>('users');
  users.insertMany(addresses.map((email, visits) => ({ email, visits })));
  users.createIndex('email', { unique: true, ignoreCase });
  const pass = (): unknown => keys.reduce<unknown>((_, email) => users.findOne({ email }, { ignoreCase }), undefined);
  warmUp(pass, WARM_UP_MS);
  return (clock: Clock) => clock(pass);
}

export function ignoreCase(): Sample[] {
  return Object.entries(GIVEN_NAMES).map(([subject, names]) => {
    const random = seededRandom();
    const addresses: string[] = JSON.parse(
      JSON.stringify(listOf(scaled(DOCUMENTS), (index) => `${names[random(names.length)]}.${index}@Example.org`)),
    );
    const keys = listOf(LOOKUPS, () => addresses[random(addresses.length)]);
    const turns = { [OURS]: lookUp(addresses, keys, true), [EXACT]: lookUp(addresses, keys, false) };
    return { topic: 'ignoreCase', subject, figures: microsecondsEach(race(turns, ROUNDS), LOOKUPS) };
  });
}
