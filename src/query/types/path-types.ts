// The dotted paths of a document type, each with the type of its value.
import type { ExtendedValue } from '../../extended/value.js';

export type Scalar =
  string | number | bigint | boolean | null | undefined | Date | Uint8Array | Float32Array | RegExp | ExtendedValue;

/** Under this many objects and arrays, any path is accepted with any value. The number of paths grows as a power of it. */
type MaxSteps = 4;

type IsUntyped<T> = unknown extends T ? true : T extends Scalar ? false : string extends keyof T ? true : false;

type IsAmong<T, Types extends unknown[]> = true extends {
  [Index in keyof Types]: [T, Types[Index]] extends [Types[Index], T] ? true : false;
}[number]
  ? true
  : false;

/** A type that encloses itself is followed no further, which keeps recursive types finite and small. */
type FieldsUnder<T, Prefix extends string, Element extends string, Outer extends unknown[]> = T extends Scalar
  ? never
  : Outer['length'] extends MaxSteps
    ? [`${Prefix}${string}`, unknown]
    : T extends readonly (infer Item)[]
      ? ElementFields<Item, Prefix, Element, Outer>
      : true extends IsUntyped<T> | IsAmong<T, Outer>
        ? [`${Prefix}${string}`, unknown]
        : MemberFields<T, Prefix, Element, [...Outer, T]>;

type MemberFields<T, Prefix extends string, Element extends string, Outer extends unknown[]> = {
  [Name in keyof T & (string | number)]-?:
    | [`${Prefix}${Name}`, T[Name]]
    | FieldsUnder<T[Name], `${Prefix}${Name}.`, Element, Outer>;
}[keyof T & (string | number)];

/** `Element` is each way to step into an array. The empty one stands for all elements. */
type ElementFields<Item, Prefix extends string, Element extends string, Outer extends unknown[]> =
  | (Element extends `${infer Step}.` ? [`${Prefix}${Step}`, Item] : never)
  | (Item extends readonly unknown[]
      ? [`${Prefix}${Exclude<Element, ''>}${string}`, unknown]
      : FieldsUnder<Item, `${Prefix}${Element}`, Element, [...Outer, never]>);

/** `[path, value]` for each path that a filter may name. */
export type ReadableFields<T> = FieldsUnder<T, '', '' | `${number}.`, []>;

/** `[path, value]` for each path that an update may name. */
export type WritableFields<T> = FieldsUnder<T, '', `${number}.` | '$.' | `$[${string}].`, []>;

/** `Typed` where `T` says what its documents hold, and `Untyped` where it does not. */
export type IfTyped<T, Typed, Untyped> =
  true extends IsUntyped<T> ? Untyped : [keyof T] extends [never] ? IfUnion<T, Typed, Untyped> : Typed;

/** A union may have no key in common and still be typed, unlike `object` and `{}`. */
type IfUnion<T, Typed, Untyped> = [T extends unknown ? keyof T : never] extends [never] ? Untyped : Typed;

export type Field = [path: string, value: unknown];

/** A JSON Pointer reaches names that hold a dot. Its value is not checked. */
export type PointerPath = `/${string}`;
