// What each stored fixture holds. Like the fixtures, these values never change.

const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export const schema = { required: ['name'], properties: { age: { $ref: 'urn:example:age' } } };

export const people = range(400, (n) => ({ name: `Person ${n}`, age: n % 90, role: ['admin', 'guest'][n % 2] }));

/** Every kind of record, content and packing. */
export const kinds = [
  [null, false, true, 7, 'mixed', -300, 70_000, 1.25, Math.PI, -0, new Date(86_400_000), 2n ** 80n],
  { latin1: 'café', utf16: 'Жук\ud83c', 'ok\ud83c': new Uint8Array([0, 255]) },
  [300, 3000].map((n) => ['x'.repeat(n), 'Ж'.repeat(n), `’${'x'.repeat(n)}`, new Uint8Array(n * 4).fill(1)]),
  [[1], [-1], [70_000], [0.5], [Math.E], range(300, (n) => n)],
  { '2031-07-04': 1, 'user@example.org': {} },
  { rows: range(1500, (n) => ({ n, text: `row ${n}` })) },
];

/** Keys of every type in an index, and one that needs an overflow page. */
export const keys = [
  null,
  -1.5,
  2n ** 70n,
  'text',
  'k'.repeat(3000),
  { a: 1 },
  [[1]],
  new Uint8Array([1]),
  true,
  new Date(1),
];

/** More collections than the header has heads for. */
export const smallNames = range(30, (n) => `small ${n}`);

export function fill(db) {
  const collection = db.collection('people');
  collection.setSchema(schema, { resolve: () => ({ type: 'integer', minimum: 0 }) });
  collection.createIndex('name', { unique: true });
  collection.createIndex(['role', 'age']);
  collection.insertMany(people);
  db.collection('kinds').insertMany(kinds);
  db.collection('keys').createIndex('key');
  db.collection('keys').insertMany(keys.map((key) => ({ key })));
  db.collection('edited').insert({ first: 'a value that stays '.repeat(9), list: [true] });
  db.collection('edited').set(1, '/list/0', 'relinked');
  db.collection('many').insertMany(range(1400, (n) => n));
  for (const name of smallNames) db.collection(name).insert(name);
  db.collection('dropped').insertMany(range(3, () => 'gone'.repeat(4000)));
  db.dropCollection('dropped');
}
