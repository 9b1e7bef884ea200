// What the stored fixtures of format 2 hold, beside the contents of format 1. These values never change.
import { fill } from './contents.js';

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export const PASSWORD = 'format two';

/** Small siblings, which are packed, with every code of a packed value. */
export const packed = {
  scalars: range(3, () => [
    [null, false, true, 7, 200, -300, 70_000, 2 ** 30, 1.25, 0.0625, Math.PI, new Date(1), 2n ** 70n],
    ['short', 'l'.repeat(70), 'Жук', new Uint8Array([1]), [1, 2, 3], { '2031-07-04': 1 }, range(33, () => null)],
  ]),
  items: range(80, (n) => ({ [`field${String.fromCharCode(97 + (n % 26), 97 + n / 26)}`]: n, state: 'recurring' })),
};

/** They share a prefix, which is stored once. */
export const links = range(400, (n) => ({ url: `https://example.org/a/long/shared/path/${n}` }));

/** A dictionary with a name index. Every seventh key is removed, which leaves gaps. */
export const dictionary = Object.fromEntries(range(700, (n) => [`key-${n}`, n]));
export const removedKeys = range(100, (n) => `key-${7 * n}`);

/** More than two directory leaves, which become a pair. */
export const numbers = range(3000, (n) => n);

export const users = range(300, (n) => ({
  email: `Üser${n}@Example.org`,
  rank: n % 7,
  isActive: n % 2 === 0,
  expiresAt: new Date(n === 0 ? 0 : 8e15),
  tags: n === 1 ? range(40, (tag) => tag % 35) : [n],
}));

export const articles = range(70, (n) => ({
  text: `Chapter ${n}: the quick brown fox. ${n === 3 ? '東京タワー' : ''}`,
}));

/** Enough changes to fill the history's head page, and one that needs several fragments. */
export const revisions = range(400, (n) => (n === 200 ? 'long '.repeat(1000) : `revision ${n}`));

export function fillFormat2(db) {
  // A history gets the header's buffer only if it comes before the 25th collection.
  const notes = db.collection('notes');
  notes.keepHistory({ maxChanges: 390 });
  notes.insert({ text: 'first' });
  fill(db);
  db.collection('packed').insertMany([packed, packed, packed]);
  db.collection('links').insertMany(links);
  db.collection('dictionary').insert(dictionary);
  for (const key of removedKeys) db.collection('dictionary').erase(1, `/${key}`);
  db.collection('numbers').insertMany(numbers);
  db.collection('articles').createIndex('text', { text: true });
  db.collection('articles').insertMany(articles);
  const collection = db.collection('users');
  collection.insertMany(users.slice(1));
  collection.createIndex('email', { unique: true, ignoreCase: true });
  collection.createIndex({ rank: -1, email: 1 }, { partialFilterExpression: { isActive: true } });
  collection.createIndex('tags');
  collection.createIndex('expiresAt', { expireAfterSeconds: 60 });
  collection.insert(users[0]);
  for (const text of revisions) notes.set(1, '/text', text);
  // This leaves free pages.
  db.collection('links').delete(db.collection('links').insert('x'.repeat(20_000)));
}
