// Commands that chance would not draw. Here two errors agree only if their codes, and their fields that clients read, do.
import { BSONRegExp, Code, DBRef, Decimal128, Double, Long, ObjectId } from 'mongodb';
import type { Document } from '../draw-values.js';
import type { Outcome, Tally } from '../tally.js';
import type { Reply, Twins } from './twins.js';

const ID = new ObjectId('0123456789abcdef01234567');
const IGNORE_CASE = { locale: 'en', strength: 2 };
/** These name a server's own files, versions and history. */
const LOCAL_FIELDS = /^(uuid|version|commitQuorum)$/;

const insert = (...documents: (Document | Map<string, unknown>)[]): Document => ({ insert: 'c', documents });
const find = (filter: Document = {}, rest: Document = {}): Document => ({ find: 'c', filter, ...rest });
const update = (q: Document, u: object, rest: Document = {}): Document => ({
  update: 'c',
  updates: [{ q, u, ...rest }],
});
const index = (key: Document, name: string, rest: Document = {}): Document => ({
  createIndexes: 'c',
  indexes: [{ key, name, ...rest }],
});
const aggregate = (...pipeline: Document[]): Document => ({ aggregate: 'c', pipeline, cursor: {} });
const LIST_INDEXES = { listIndexes: 'c' };
const LIST = { listCollections: 1, filter: { name: 'c' } };

const SCRIPTS: Record<string, Document[]> = {
  ids: [
    insert({ a: 1, _id: 3 }, { _id: null }, { _id: { a: 1 } }, { _id: 'x' }, { _id: 1 }),
    insert({ _id: 4 }, { _id: 3 }, { _id: 5 }),
    { ...insert({ _id: null }, { _id: 6 }, { _id: 'x' }), ordered: false },
    insert({ _id: [1] }),
    insert({ _id: /a/ }),
    insert({ _id: { $a: 1 } }),
    find({ _id: { $in: [6, 1, 3] } }),
    update({ _id: 3 }, { $set: { _id: 9 } }),
    update({ _id: null }, { $unset: { _id: 1 } }),
    update({ _id: 3 }, { _id: 9 }),
    update({ _id: 3 }, { b: 2 }),
    update({ _id: 1 }, [{ $replaceWith: { c: 3 } }]),
    update({ _id: 7, z: 1 }, { b: 2 }, { upsert: true }),
    update({ _id: 8 }, { $set: { _id: 9 } }, { upsert: true }),
    update({ k: 1 }, { $setOnInsert: { _id: 10 } }, { upsert: true }),
    update({ a: { $exists: false } }, { $set: { last: true } }, { sort: { _id: -1 } }),
    find(),
    find({}, { projection: { _id: 0, b: 1 }, sort: { $natural: -1 } }),
  ],
  names: [
    insert({ _id: 1, '/home': 1, home: 2, oid__: 5, 'a.b': 1, $x: 1, r: new DBRef('a', ID) }, { _id: 2, oid__: 1 }),
    insert(
      new Map<string, unknown>([
        ['_id', 3],
        ['code', new Code('f', { x: 1 })],
        ['2', 1],
      ]),
    ),
    index({ '/home': 1, oid__: 1 }, 'odd', { unique: true, sparse: true }),
    find({ '/home': 1 }, { projection: { '/home': 1, oid__: 1 } }),
    find({ oid__: 1 }),
    find({ r: new DBRef('a', ID) }),
    find({ 'r.$id': ID }),
    update({ _id: 2 }, { $inc: { oid__: 1, '/home': 1 } }),
    aggregate({ $sort: { oid__: 1 } }, { $project: { o: '$oid__', h: '$/home', r: '$r.$id' } }),
    find(),
  ],
  patterns: [
    insert({ _id: 1, s: 'é/1' }, { _id: 2, s: 'Ab' }, { _id: 3, s: new BSONRegExp('^a', 'i') }),
    ...['^\\p{L}/', '\\A[[:upper:]]', '(?i)ab', '('].map((pattern) => find({ s: new BSONRegExp(pattern) })),
    find({ s: { $in: [new BSONRegExp('A b # layout', 'x')] } }),
    find({ s: { $eq: /^a/i } }),
    aggregate(
      { $match: { _id: 1 } },
      { $project: { is: { $regexMatch: { input: '$s', regex: new BSONRegExp('\\pL/') } } } },
    ),
  ],
  numbers: [
    insert({
      _id: 1,
      d: new Double(1),
      i: 2 ** 31 - 1,
      l: Long.ONE,
      m: new Decimal128('0.10'),
      h: 0.5,
      a: [new Double(2)],
    }),
    update(
      {},
      {
        $inc: { d: 1, i: 1, l: 1, m: 1, h: 0.5, n: new Double(3) },
        $push: { a: { $each: [new Double(1)], $sort: 1 } },
      },
    ),
    find({}, { limit: Long.ONE, sort: { d: new Double(-1) } }),
    find({ d: { $type: 'double' } }, { projection: { d: Long.ONE, a: { $slice: new Double(1) } } }),
    { findAndModify: 'c', update: { $mul: { d: 2, z: new Double(2) } }, new: true },
    { distinct: 'c', key: 'd' },
  ],
  indexes: [
    LIST_INDEXES,
    index({ u: 1 }, 'u', { unique: true }),
    index({ u: 1 }, 'u', { unique: true }),
    index({ u: 1 }, 'other', { unique: true }),
    index({ v: 1 }, 'u'),
    index({ u: 1 }, 'u'),
    index({ x: 1 }, 'x', { nonsense: 1 }),
    index({ x: 'nonsense' }, 'x'),
    insert({ _id: 1 }, { _id: 2, u: null }),
    index({ s: 1, t: -1 }, 'st', { unique: true, sparse: true }),
    insert({ _id: 3, u: 3 }, { _id: 4, u: 4, s: null }, { _id: 5, u: 5, t: null }),
    index({ w: 1 }, 'w', { unique: true }),
    index({ e: 1 }, 'e', { unique: true, collation: IGNORE_CASE, partialFilterExpression: { e: { $type: 'string' } } }),
    insert({ _id: 6, u: 6, e: 'Ada' }),
    find({ e: 'ADA' }, { collation: IGNORE_CASE }),
    update({ _id: 3 }, { $set: { u: 4 } }),
    index({ at: 1 }, 'at', { expireAfterSeconds: 60 }),
    { collMod: 'c', index: { name: 'at', expireAfterSeconds: 30 } },
    index({ h: 'hashed' }, 'h'),
    { collMod: 'c', index: { name: 'h', hidden: true } },
    LIST_INDEXES,
    find({}, { hint: 'none' }),
    find({}, { hint: { u: 1 } }),
    ...['_id_', { u: 1 }, '*'].map((which) => ({ dropIndexes: 'c', index: which })),
    LIST_INDEXES,
  ],
  text: [
    insert(
      { _id: 1, t: 'The runner was running', n: 1 },
      { _id: 2, t: 'Green tea of the day', n: 2 },
      { _id: 3, t: 'tea, green tea' },
    ),
    find({ $text: { $search: 'tea' } }),
    index({ t: 'text' }, 't', { weights: { t: 2 } }),
    LIST_INDEXES,
    ...['runs', 'the coffee', 'tea running', 'tea -day', '"green tea" runner'].map(($search) =>
      find({ $text: { $search } }, { sort: { _id: 1 } }),
    ),
    find({ $text: { $search: 'tea' } }, { sort: { score: { $meta: 'textScore' } } }),
    { count: 'c', query: { $and: [{ $text: { $search: 'tea' } }, { n: 2 }] } },
    aggregate({ $match: { $text: { $search: 'tea' }, n: 2 } }, { $project: { n: 1 } }),
    update({ $text: { $search: 'run' } }, { $set: { hit: true } }),
    update({ $text: { $search: 'none' }, _id: 4 }, { $set: { hit: true } }, { upsert: true }),
    find(),
  ],
  validators: [
    {
      create: 'c',
      validator: {
        n: { $ne: 13 },
        $jsonSchema: {
          required: ['n'],
          additionalProperties: false,
          properties: {
            _id: {},
            n: { bsonType: ['int', 'decimal'], minimum: 0, exclusiveMinimum: true },
            d: { bsonType: 'double' },
            s: { type: 'string', maxLength: 2, pattern: '^\\pL' },
            l: { items: { enum: [1, ID] }, uniqueItems: true },
          },
        },
      },
    },
    ...[
      {},
      ...[1, 0, 13, Long.ONE, new Double(1), new Decimal128('0.5')].map((n) => ({ n })),
      ...[{ d: new Double(1) }, { d: 1 }, { s: 'é' }, { s: ID }, { s: new Date(0) }, { s: 'abc' }, { x: 1 }].map(
        (rest) => ({ n: 1, ...rest }),
      ),
      ...[[1, ID], [1, new Double(1)], [2]].map((l) => ({ n: 1, l })),
    ].map((document, _id) => insert({ _id, ...document })),
    update({ _id: 1 }, { $inc: { n: -1 } }),
    { ...insert({ _id: 'free' }), bypassDocumentValidation: true },
    update({ _id: 'free' }, { $set: { d: 1 } }),
    { collMod: 'c', validationLevel: 'moderate' },
    update({ _id: 'free' }, { $set: { d: 1 } }),
    insert({ _id: 'still' }),
    { collMod: 'c', validationAction: 'warn' },
    insert({ _id: 'warned' }),
    find({ $jsonSchema: { required: ['d'], properties: { d: { bsonType: 'double' } } } }),
    find(),
  ],
  capped: [
    { create: 'c', capped: true },
    { create: 'c', capped: true, size: 4096, max: 3 },
    { create: 'c', capped: true, size: 4096, max: 3 },
    { create: 'c' },
    insert({ _id: 5 }, { _id: 4 }, { _id: 3 }, { _id: 2 }),
    find(),
    ...[6, 7, 8].map((_id) => insert({ _id, text: 'x'.repeat(1500) })),
    find({}, { projection: { _id: 1 } }),
    LIST,
  ],
  views: [
    {
      insert: 'base',
      documents: [
        { _id: 1, k: 1, l: [2, 1] },
        { _id: 2, k: 2 },
        { _id: 3, k: 3, l: 3 },
      ],
    },
    {
      create: 'c',
      viewOn: 'base',
      pipeline: [{ $match: { k: { $ne: 2 } } }, { $set: { twice: { $multiply: ['$k', 2] } } }],
    },
    LIST,
    find({ twice: { $gt: 1 } }, { sort: { k: -1 }, projection: { twice: 1 }, limit: 1 }),
    { count: 'c' },
    { distinct: 'c', key: 'l', query: { k: 3 } },
    { ...aggregate({ $lookup: { from: 'c', localField: 'k', foreignField: 'twice', as: 'v' } }), aggregate: 'base' },
    aggregate({ $unionWith: 'c' }, { $count: 'n' }),
    insert({ _id: 4 }),
    index({ k: 1 }, 'k'),
    { collMod: 'c', viewOn: 'base', pipeline: [] },
    find(),
  ],
  collations: [
    { create: 'c', collation: IGNORE_CASE },
    insert({ _id: 1, s: 'b' }, { _id: 2, s: 'A' }, { _id: 3, s: 'C' }),
    find({ s: 'a' }),
    find({}, { sort: { s: 1 } }),
    find({ s: 'a' }, { collation: { locale: 'simple' } }),
    aggregate({ $match: { s: { $gt: 'B' } } }),
  ],
  collections: [
    { drop: 'c' },
    insert({ _id: 1, a: 1 }),
    { insert: 'd', documents: [{ _id: 2 }] },
    ...[{}, { dropTarget: true }, {}].map((rest) => ({
      renameCollection: 'served.c',
      to: 'served.d',
      ...rest,
      $db: 'admin',
    })),
    { ...aggregate({ $group: { _id: null, n: { $sum: 1 } } }, { $out: 'c' }), aggregate: 'd' },
    { ...aggregate({ $merge: { into: { db: 'served', coll: 'c' } } }), aggregate: 'd' },
    find({ $expr: { $eq: ['$a', '$$x'] } }, { let: { x: { $add: [0, 1] } } }),
    find({}, { projection: { b: { $ifNull: ['$a', 0] }, n: 1 } }),
    { listCollections: 1, nameOnly: true, filter: { name: /^d/ } },
    { drop: 'c' },
    { collMod: 'c' },
    { create: 'a$b' },
    { aggregate: 1, pipeline: [{ $documents: [{ a: 1 }] }], cursor: {} },
    {
      bulkWrite: 1,
      nsInfo: [{ ns: 'served.d' }],
      ops: [
        { insert: 0, document: { _id: 5 } },
        { update: 0, filter: { _id: 6 }, updateMods: { $set: { a: 1 } }, upsert: true },
        { delete: 0, filter: {}, multi: true },
      ],
      $db: 'admin',
    },
  ],
  errors: [
    insert({ _id: 1, s: 'x' }),
    { nonsense: 1 },
    find({ $nonsense: 1 }),
    find({}, { nonsense: 1 }),
    find({}, { limit: 'x' }),
    find({}, { projection: { a: 1, b: 0 } }),
    find({}, { projection: { a: 0, b: 1 } }),
    find({}, { projection: { 'a.b': 1, a: 1 } }),
    find({}, { tailable: true }),
    find({ s: { $exists: 'yes' }, t: { $exists: null } }),
    update({}, []),
    { getMore: Long.fromNumber(7), collection: 'c' },
    { insert: 'c', documents: [] },
    update({}, { $inc: { s: 1 } }),
    update({}, { $inc: { n: 'x' } }),
    update({}, { $set: { a: 1 }, $inc: { a: 1 } }),
    update({}, { $set: { 's.t': 1 } }),
    update({}, { $push: { s: 1 } }),
    update({}, { $nonsense: { s: 1 } }),
    update({}, { a: 1 }, { multi: true }),
    { findAndModify: 'c' },
    aggregate({ $nonsense: 1 }),
    aggregate({ $set: { a: { $nonsense: 1 } } }),
  ],
};

function essence({ failure, ...outcome }: Reply): Outcome {
  const { code, index: position, n, keyPattern, keyValue } = failure ?? {};
  const value = 'value' in outcome ? outcome.value : { code, position, n, keyPattern, keyValue };
  return {
    value: JSON.parse(JSON.stringify(value, (name, field: unknown) => (LOCAL_FIELDS.test(name) ? undefined : field))),
  };
}

export async function compareScripts(twins: Twins, tally: Tally): Promise<void> {
  for (const [script, commands] of Object.entries(SCRIPTS)) {
    const [, ...replies] = await twins.run({ dropDatabase: 1 }, ...commands);
    replies.forEach(([ours, theirs], at) => {
      const errors = [ours, theirs].map((reply) => ('error' in reply ? reply.error : ''));
      tally.compare({ script, command: commands[at], errors }, essence(ours), essence(theirs));
    });
  }
}
