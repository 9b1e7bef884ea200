import type { Field, IfTyped, PointerPath, ReadableFields, WritableFields } from './path-types.js';

/** A document and its oid. */
export interface Entry<T = unknown> {
  oid: number;
  value: T;
}

/** A path into `T`: dotted (`home.city`, `tags.0`), or a JSON Pointer (`/home/city`). */
export type FieldPath<T = unknown> = IfTyped<T, ReadableFields<T>[0] | PointerPath, string>;

type ItemOf<Value> = unknown extends Value ? unknown : Value extends readonly (infer Item)[] ? Item : never;

/** Numbers and bigints compare by value, so either may stand for the other. */
type Comparable<Value> = Value extends number | bigint ? Value | (Value extends number ? bigint : number) : Value;
type Widened<Value> = Value extends string ? string : Value extends number | bigint ? number | bigint : Value;
type Present<Value> = Exclude<Value, undefined>;

/** A condition on an array holds for the array or for one element, and null also stands for a missing value. */
type Operand<Value> = Comparable<Present<Value> | ItemOf<Value>> | null;
type Bound<Value> = Widened<Present<Value> | ItemOf<Value>>;
type IfHolds<Value, Kind, Then> = unknown extends Value ? Then : [Extract<Value, Kind>] extends [never] ? never : Then;
type Pattern<Value> = IfHolds<Value | ItemOf<Value>, string, RegExp>;
type ElementCondition<Item> = Operators<Item> | IfHolds<Item, object, Filter<Extract<Item, object>>>;

interface Operators<Value> {
  $eq?: Operand<Value>;
  $ne?: Operand<Value>;
  $gt?: Bound<Value>;
  $gte?: Bound<Value>;
  $lt?: Bound<Value>;
  $lte?: Bound<Value>;
  $in?: readonly (Operand<Value> | Pattern<Value>)[];
  $nin?: readonly (Operand<Value> | Pattern<Value>)[];
  $exists?: boolean;
  $type?: string | number | readonly (string | number)[];
  $regex?: IfHolds<Value | ItemOf<Value>, string, RegExp | string>;
  $options?: string;
  $mod?: IfHolds<Value | ItemOf<Value>, number | bigint, readonly (number | bigint)[]>;
  $size?: IfHolds<Value, readonly unknown[], number>;
  $all?: readonly (Operand<Value> | Pattern<Value> | { $elemMatch: ElementCondition<ItemOf<Value>> })[];
  $elemMatch?: IfHolds<Value, readonly unknown[], ElementCondition<ItemOf<Value>>>;
  $not?: Operators<Value> | Pattern<Value>;
}

type FieldCondition<Value> = unknown extends Value ? unknown : Operand<Value> | Pattern<Value> | Operators<Value>;

type OidCondition = number | Operators<number>;

interface Connectives<T> {
  oid__?: OidCondition;
  $and?: readonly Filter<T>[];
  $or?: readonly Filter<T>[];
  $nor?: readonly Filter<T>[];
  $not?: Filter<T>;
  [pointer: PointerPath]: unknown;
}

type FieldConditions<Fields extends Field> = { [Each in Fields as Each[0]]?: FieldCondition<Each[1]> };

/**
 * Which documents to take, as in MongoDB.
 * @example { age: { $gte: 18 }, 'home.city': { $in: ['Oslo', 'Bergen'] } }
 */
export type Filter<T = unknown> =
  | IfTyped<T, FieldConditions<ReadableFields<T>> & Connectives<T>, object>
  // Stands apart so that it compiles where `T` is still a type parameter.
  | { oid__: OidCondition };

interface PushModifiers<Item> {
  $each: readonly Item[];
  $position?: number;
  $slice?: number;
  $sort?: 1 | -1 | Sort<Item>;
}

/** What each update operator takes for a field that holds `Value`. */
interface UpdateOperands<Value> {
  $set: Present<Value>;
  $setOnInsert: Present<Value>;
  $unset: '' | 1 | true;
  $inc: IfHolds<Value, number | bigint, number | bigint>;
  $mul: IfHolds<Value, number | bigint, number | bigint>;
  $min: Present<Value>;
  $max: Present<Value>;
  $rename: string;
  $push: IfHolds<Value, readonly unknown[], ItemOf<Value> | PushModifiers<ItemOf<Value>>>;
  $addToSet: IfHolds<Value, readonly unknown[], ItemOf<Value> | { $each: readonly ItemOf<Value>[] }>;
  $pull: IfHolds<Value, readonly unknown[], ItemOf<Value> | Pattern<Value> | ElementCondition<ItemOf<Value>>>;
  $pullAll: IfHolds<Value, readonly unknown[], readonly ItemOf<Value>[]>;
  $pop: IfHolds<Value, readonly unknown[], 1 | -1>;
}

type UpdateOperator = keyof UpdateOperands<unknown>;

type TypedUpdate<Fields extends Field> = {
  [Operator in UpdateOperator]?: { [Each in Fields as Each[0]]?: UpdateOperands<Each[1]>[Operator] } & {
    [pointer: PointerPath]: unknown;
  };
};

/**
 * How to change each document, as in MongoDB.
 * @example { $set: { 'home.city': 'Bergen' }, $inc: { moves: 1 } }
 */
export type Update<T = unknown> = IfTyped<T, TypedUpdate<WritableFields<T>>, { [Operator in UpdateOperator]?: object }>;

/** A direction is any number, since that is what a 1 or a -1 in a variable becomes. */
type Sort<T> = IfTyped<T, { [Path in FieldPath<T> | 'oid__']?: number }, Record<string, number>>;

export interface FindOptions<T = unknown> {
  /** Paths in order of priority, each with 1 for ascending or -1 for descending. Ties come in oid order. */
  sort?: Sort<T>;
  /** How many matches to pass over. */
  skip?: number;
  /** The most entries to return. As in MongoDB, 0 means no limit. */
  limit?: number;
  /** The paths to keep. Nothing else of a document is read. */
  fields?: readonly FieldPath<T>[];
}

export interface UpdateOptions {
  /** Where nothing matches, insert a document made of the filter's equalities and the update. */
  upsert?: boolean;
}

export interface UpdateResult {
  matched: number;
  /** How many of the matches the update changed. */
  modified: number;
  /** Present where an upsert inserted a document. */
  upsertedOid?: number;
}

/** How a query would run. */
export interface Explanation {
  /** The index that it reads, or the first of several for an `$or`. */
  index: string | null;
  /** Every index that it reads. */
  indexes: string[];
  /** Where it finds its candidates: in indexes, under given oids, or among all documents. */
  access: 'index' | 'oid' | 'scan';
  /** Whether the matches come in the order that was asked for, or have to be sorted. */
  sort: 'none' | 'index' | 'memory';
}
