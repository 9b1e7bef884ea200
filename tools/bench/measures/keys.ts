import { listOf, seededRandom } from '../data/random.js';
import { connectSqlite } from '../engines/sqlite.js';
import { freshPath } from '../files.js';
import { microsecondsEach, race, type Turn, warmUp } from '../race.js';
import { loadPagechain, scaled } from '../settings.js';
import { JSON_TEXT, OURS, type Sample, STRING_KEY } from '../targets.js';

const DOCUMENTS = 100_000;
const LOOKUPS = 20_000;
const CHILDREN = 10_000;
const ROUNDS = 7;

function issueOf<Key>(id: Key, number: number): { id: Key; number: number; title: string; labels: string[] } {
  return { id, number, title: `The page ${number} loads slowly`, labels: ['bug', 'web'] };
}

function lookUp<Key>(ids: Key[], get: (key: Key) => { number: number } | undefined): Turn {
  const random = seededRandom();
  const wanted = listOf(LOOKUPS, () => ids[random(ids.length)]);
  const pass = (): number => wanted.reduce((sum, key) => sum + (get(key)?.number ?? Number.NaN), 0);
  warmUp(pass);
  return (clock) => clock(pass);
}

function ourLookUp(ids: unknown[]): Turn {
  const issues = loadPagechain().open(freshPath()).collection<{ id: unknown; number: number }>('issues');
  issues.createIndex('id', { primary: true });
  issues.insertMany(ids.map(issueOf));
  return lookUp(ids, (key) => issues.get({ key }));
}

function sqliteLookUp(ids: string[]): Turn {
  const db = connectSqlite(freshPath());
  db.exec('CREATE TABLE issues (id TEXT PRIMARY KEY, body TEXT) WITHOUT ROWID');
  const insert = db.prepare('INSERT INTO issues VALUES (?, ?)');
  db.transaction(() => ids.map((id, number) => insert.run(id, JSON.stringify(issueOf(id, number)))))();
  const select = db.prepare<[string], string>('SELECT body FROM issues WHERE id = ?').pluck();
  return lookUp(ids, (key) => JSON.parse(select.get(key) as string));
}

/** The children of the deleted parent alternate with those of one that stays. */
function children(): { parent: string }[] {
  return listOf(2 * CHILDREN, (number) => ({
    ...issueOf(`i${number}`, number),
    parent: number % 2 ? 'stays' : 'goes',
  }));
}

const ourCascade: Turn = (clock) => {
  const db = loadPagechain().open(freshPath());
  const [projects, issues] = [db.collection('projects'), db.collection('issues')];
  projects.createIndex('id', { primary: true });
  issues.createIndex('parent', { references: 'projects', onDelete: 'cascade' });
  projects.insertMany([{ id: 'goes' }, { id: 'stays' }]);
  issues.insertMany(children());
  clock(() => projects.delete({ key: 'goes' }));
  const count = issues.count();
  db.close();
  return count;
};

const sqliteCascade: Turn = (clock) => {
  const db = connectSqlite(freshPath());
  db.exec(`PRAGMA foreign_keys = ON;
    CREATE TABLE projects (id TEXT PRIMARY KEY);
    CREATE TABLE issues (parent TEXT REFERENCES projects ON DELETE CASCADE, body TEXT);
    CREATE INDEX by_parent ON issues (parent);
    INSERT INTO projects VALUES ('goes'), ('stays')`);
  const insert = db.prepare('INSERT INTO issues VALUES (?, ?)');
  db.transaction(() => children().map((child) => insert.run(child.parent, JSON.stringify(child))))();
  const remove = db.prepare("DELETE FROM projects WHERE id = 'goes'");
  clock(() => remove.run());
  const count = db.prepare('SELECT count(*) FROM issues').pluck().get();
  db.close();
  return count;
};

export function keys(): Sample[] {
  const { ObjectId } = loadPagechain();
  const objectIds = listOf(scaled(DOCUMENTS), () => new ObjectId());
  const strings = objectIds.map(String);
  const byString = ourLookUp(strings);
  const each = (turns: Record<string, Turn>): Record<string, number> => microsecondsEach(race(turns, ROUNDS), LOOKUPS);
  return [
    { topic: 'getByKey', subject: 'issues', figures: each({ [OURS]: byString, [JSON_TEXT]: sqliteLookUp(strings) }) },
    { topic: 'objectId', subject: 'issues', figures: each({ [OURS]: ourLookUp(objectIds), [STRING_KEY]: byString }) },
    { topic: 'cascade', subject: 'issues', figures: race({ [OURS]: ourCascade, [JSON_TEXT]: sqliteCascade }, ROUNDS) },
  ];
}
