import type { Decimal128 } from '../../extended/decimal.js';
import type { Timestamp } from '../../extended/timestamp.js';
import type { IfResolved } from './if-resolved.js';
import type { Field, IfTyped, PointerPath, ReadableFields, WritableFields } from './path-types.js';

/** A document and its oid. */
export interface Entry<T = unknown> {
  oid: number;
  value: T;
}

/** A path into `T`: dotted (`home.city`, `tags.0`), or a JSON Pointer (`/home/city`). */
export type FieldPath<T = unknown> = IfTyped<T, ReadableFields<T>[0] | PointerPath, string>;

type ItemOf<Value> = unknown extends Value ? unknown : Value extends readonly (infer Item)[] ? Item : never;

type Numeric = number | bigint | Decimal128;

/** Numbers compare by value, so one of any type may stand for another. */
type Comparable<Value> = Value extends Numeric
  ? Value | Decimal128 | (Value extends number ? never : number) | (Value extends bigint ? never : bigint)
  : Value;
type Widened<Value> = Value extends string ? string : Value extends Numeric ? Numeric : Value;
type Present<Value> = Exclude<Value, undefined>;

/** A condition on an array holds for the array or for one element, and null also stands for a missing value. */
type Operand<Value> = Comparable<Present<Value> | ItemOf<Value>> | null;
type Bound<Value> = Widened<Present<Value> | ItemOf<Value>>;
type IfHolds<Value, Kind, Then> = unknown extends Value ? Then : [Extract<Value, Kind>] extends [never] ? never : Then;
type Pattern<Value> = IfHolds<Value | ItemOf<Value>, string, RegExp>;
type ElementCondition<Item> = Operators<Item> | IfHolds<Item, object, Filter<Extract<Item, object>>>;
type Bits = number | bigint | Uint8Array;
type BitMask<Value> = IfHolds<Value | ItemOf<Value>, Bits, Bits | readonly number[]>;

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
  $bitsAllSet?: BitMask<Value>;
  $bitsAnySet?: BitMask<Value>;
  $bitsAllClear?: BitMask<Value>;
  $bitsAnyClear?: BitMask<Value>;
  $geoWithin?: IfHolds<
    Value,
    object,
    { [Shape in '$geometry' | '$centerSphere' | '$box' | '$polygon' | '$center']?: object }
  >;
  $geoIntersects?: IfHolds<Value, object, { $geometry: object }>;
  $near?: IfHolds<Value, object, object>;
  $nearSphere?: IfHolds<Value, object, object>;
  $minDistance?: number;
  $maxDistance?: number;
}

type FieldCondition<Value> = unknown extends Value ? unknown : Operand<Value> | Pattern<Value> | Operators<Value>;

type OidCondition = number | Operators<number>;

interface Connectives<T> {
  oid__?: OidCondition;
  $and?: readonly Filter<T>[];
  $or?: readonly Filter<T>[];
  $nor?: readonly Filter<T>[];
  $not?: Filter<T>;
  $expr?: unknown;
  $jsonSchema?: object | boolean;
  $comment?: unknown;
  [pointer: PointerPath]: unknown;
}

type FieldConditions<Fields extends Field> = { [Each in Fields as Each[0]]?: FieldCondition<Each[1]> };

/**
 * Which documents to take, as in MongoDB.
 * @example { age: { $gte: 18 }, 'home.city': { $in: ['Oslo', 'Bergen'] } }
 */
export type Filter<T = unknown> = IfResolved<
  T,
  IfTyped<T, FieldConditions<ReadableFields<T>> & Connectives<T>, object>,
  object
>;

interface PushModifiers<Item> {
  $each: readonly Item[];
  $position?: number;
  $slice?: number;
  $sort?: 1 | -1 | Sort<Item>;
}

/** A decimal operand makes the result a decimal, so only a field that may hold one takes it. */
type Step<Value> = IfHolds<Value, Numeric, number | bigint> | IfHolds<Value, Decimal128, Decimal128>;

/** What each update operator takes for a field that holds `Value`. */
interface UpdateOperands<Value> {
  $set: Value | undefined;
  $setOnInsert: Value | undefined;
  $unset: '' | 1 | true;
  $inc: Step<Value>;
  $mul: Step<Value>;
  $min: Present<Value>;
  $max: Present<Value>;
  $currentDate: IfHolds<Value, Date, true | { $type: 'date' }> | IfHolds<Value, Timestamp, { $type: 'timestamp' }>;
  $bit: IfHolds<Value, number | bigint, { and?: number | bigint; or?: number | bigint; xor?: number | bigint }>;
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
export type Update<T = unknown> = IfResolved<T, IfTyped<T, TypedUpdate<WritableFields<T>>, AnyUpdate>, AnyUpdate>;
type AnyUpdate = { [Operator in UpdateOperator]?: object };

/**
 * An update that computes the new document from the old one, in stages.
 * @example [{ $set: { total: { $multiply: ['$price', '$count'] } } }]
 */
export type UpdatePipeline = readonly {
  $set?: object;
  $addFields?: object;
  $project?: object;
  $unset?: string | readonly string[];
  $replaceRoot?: { newRoot: unknown };
  $replaceWith?: unknown;
}[];

export type UpdateOrPipeline<T> = IfResolved<T, Update<T> | UpdatePipeline, AnyUpdate | UpdatePipeline>;

/** A direction is any number, since that is what a 1 or a -1 in a variable becomes. */
type Sort<T> = IfTyped<T, { [Path in FieldPath<T> | 'oid__']?: number }, Record<string, number>>;

/** The option `fields`: an array of paths to keep, or an object whose paths all have 1, to keep, or 0, to leave out. */
export type Fields<T = unknown> = readonly FieldPath<T>[] | FieldChoices<T>;

type FieldChoice = number | boolean | { readonly $slice: number | readonly number[] } | { readonly $elemMatch: object };
type ChosenPath<T> = FieldPath<T> | '_id' | `${string}.$`;
type FieldChoices<T> = IfTyped<T, { readonly [Path in ChosenPath<T>]?: FieldChoice }, object>;

/** An inferred object is not checked for unknown names, and a misspelled path would leave a secret in the result. */
type KnownPaths<T, Chosen> = Chosen extends readonly unknown[] | undefined
  ? unknown
  : string extends keyof Chosen
    ? unknown
    : { [Path in Exclude<keyof Chosen, ChosenPath<T>>]: never };

/** How a language compares strings, as in MongoDB. */
export interface CollationOptions {
  /** A language tag, such as `'sv'` or `'de-AT'`. */
  locale: string;
  /** 1 ignores case and accents, 2 ignores case, and 3, the default, ignores neither. */
  strength?: number;
  /** Compares digits as numbers, so that `'9'` comes before `'10'`. */
  numericOrdering?: boolean;
  /** Makes case count at strengths 1 and 2. */
  caseLevel?: boolean;
  /** Which case sorts first. */
  caseFirst?: 'upper' | 'lower' | 'off';
}

/** The options of every call that takes a filter. */
export interface MatchOptions {
  /** Compares and sorts strings after Unicode normalization and case folding. */
  ignoreCase?: boolean;
  /** Compares and sorts strings as a language does. No index is used for strings. */
  collation?: CollationOptions;
}

export interface FindOneAndDeleteOptions<T = unknown, Chosen = readonly FieldPath<T>[]> extends MatchOptions {
  /** Paths in order of priority, each with 1 for ascending or -1 for descending. Ties come in oid order. */
  sort?: Sort<T>;
  /** The paths to keep, as in `['name']` or `{ name: 1 }`, or to leave out, as in `{ pin: 0 }`. The rest is not read. */
  fields?: Chosen & IfResolved<KnownPaths<T, Chosen>, KnownPaths<T, Chosen>, unknown>;
}

/** `Chosen` is the type of `fields`. To allow both of its forms in a variable, write `FindOptions<T, Fields<T>>`. */
export interface FindOptions<T = unknown, Chosen = readonly FieldPath<T>[]> extends FindOneAndDeleteOptions<T, Chosen> {
  /** How many matches to pass over. */
  skip?: number;
  /** The most entries to return. As in MongoDB, 0 means no limit. */
  limit?: number;
  /** The last entry of the page before, from a call with the same sort. The results start after it. */
  after?: Entry | undefined;
}

export interface ReplaceOptions extends MatchOptions {
  /** Inserts a document if nothing matches. For an update, it is made of the filter's equalities and the update. */
  upsert?: boolean;
}

export interface UpdateOptions extends ReplaceOptions {
  /** A filter for each `$[identifier]` in the update's paths, as in `[{ 'item.count': 0 }]`. */
  arrayFilters?: readonly object[];
}

export interface FindOneAndReplaceOptions<T = unknown, Chosen = readonly FieldPath<T>[]>
  extends FindOneAndDeleteOptions<T, Chosen>,
    ReplaceOptions {
  /** Whether to return the document as it was before the change, which is the default, or after it. */
  returnDocument?: 'before' | 'after';
}

export interface FindOneAndUpdateOptions<T = unknown, Chosen = readonly FieldPath<T>[]>
  extends FindOneAndReplaceOptions<T, Chosen>,
    UpdateOptions {}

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

/** How a query would run, and how much it reads. */
export interface QueryExplanation extends Explanation {
  /** What it is expected to read. */
  estimate: ReadCounts;
  /** What it did read. Only with the option `analyze`. */
  examined?: ReadCounts;
  /** For a scan of 1,000 documents or more, the argument of `createIndex` that would serve it. */
  suggestedIndex?: Record<string, number>;
}

export interface ReadCounts {
  /** Index entries. */
  keys: number;
  documents: number;
}

export interface ExplainOptions<T = unknown> extends FindOptions<T, Fields<T>> {
  /** Runs the query, and reports what it examined. */
  analyze?: boolean;
}

export interface PageOptions<T = unknown, Chosen = Fields<T>> extends Omit<FindOptions<T, Chosen>, 'skip' | 'after'> {
  /** The `next` of the page before. */
  cursor?: string | null | undefined;
}

export interface Page<T = unknown> {
  /** At most `limit`, which is 100 by default. */
  entries: Entry<T>[];
  /** A URL-safe string to pass as `cursor`, or `undefined` after the last page. */
  next: string | undefined;
}

/** What `distinct` finds at a path: the elements of an array, and any other value itself. */
export type DistinctValue<T, Path, Given> = unknown extends Given
  ? IfTyped<T, ValuesAt<ReadableFields<T>, Path>, unknown>
  : Given;

type ValuesAt<All, Path> = Path extends PointerPath
  ? unknown
  : All extends [infer Name, infer Value]
    ? Path extends Name
      ? Present<Value extends readonly (infer Item)[] ? Item : Value>
      : never
    : never;
