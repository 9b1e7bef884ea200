// What the option `fields` leaves of a document's type.
import type { IfResolved } from './if-resolved.js';
import type { IfTyped, Scalar } from './path-types.js';
import type { IsOpaque, IsPattern, NumberIn, Unescaped } from './pointer-types.js';

type Split<Path, Separator extends string> = Path extends `${infer Name}${Separator}${infer Rest}`
  ? [Separator extends '/' ? Unescaped<Name> : Name, ...Split<Rest, Separator>]
  : [Separator extends '/' ? Unescaped<Path> : Path];

/** A union of paths, each as a tuple of its names. */
type NamesOf<Path> = Path extends `/${infer Tokens}` ? Split<Tokens, '/'> : Split<Path, '.'>;

/** What remains of the paths that lead into the field `Name`. */
type Under<Paths, Name> = Paths extends [infer First, ...infer Rest]
  ? First extends `${Name & (string | number)}`
    ? Rest
    : never
  : never;

type FirstNames<Paths> = Paths extends [infer First, ...unknown[]] ? First | NumberIn<First> : never;

type InElements<Paths> = Paths extends [`${number}`, ...infer Rest] ? Rest : Paths;

/** A scalar that a path would have to pass through is left out. */
type Kept<T, Paths> = [] extends Paths
  ? T
  : IsOpaque<T> extends true
    ? T
    : T extends Scalar
      ? undefined
      : T extends readonly (infer Item)[]
        ? Exclude<Kept<Item, InElements<Paths>>, undefined>[]
        : KeptFields<T, Paths, FirstNames<Paths> & keyof T>;

/** The `& {}` makes the compiler's messages show the fields, and not this alias. */
type KeptFields<T, Paths, Names extends keyof T> = { [Name in Names]: Kept<T[Name], Under<Paths, Name>> } & {};

type Remaining<T, Paths> = [Paths] extends [never]
  ? T
  : T extends Scalar
    ? T
    : IsOpaque<T> extends true
      ? T
      : T extends readonly (infer Item)[]
        ? Remaining<Item, Exclude<InElements<Paths>, []>>[]
        : RemainingFields<T, Paths, FirstNames<Extract<Paths, [unknown]>>>;

type RemainingFields<T, Paths, Gone> = {
  [Name in keyof T as Exclude<Name, Gone>]: Remaining<T[Name], Exclude<Under<Paths, Name>, []>>;
} & {};

/** The paths to which an object of fields assigns `Choice`. */
type Chosen<Fields, Choice> = { [Path in keyof Fields]-?: Fields[Path] extends Choice ? Path : never }[keyof Fields];

type ByList<T, Paths extends readonly unknown[]> = number extends Paths['length']
  ? T
  : true extends IsPattern<Paths[number] & string>
    ? T
    : Kept<T, NamesOf<Paths[number]>>;

type ArrayPath<Path> = Path extends `${infer Array}.$` ? Array : Path;

type ByObject<T, Fields> = string extends keyof Fields
  ? Partial<T>
  : [keyof Fields] extends [Chosen<Fields, 0 | false>]
    ? Remaining<T, NamesOf<keyof Fields>>
    : [Chosen<Fields, 1 | true>] extends [never]
      ? Partial<T>
      : Kept<T, NamesOf<ArrayPath<Chosen<Fields, 1 | true | object>>>>;

type Narrowed<T, Fields> = Fields extends readonly unknown[]
  ? ByList<T, Fields>
  : Fields extends object
    ? ByObject<T, Fields>
    : T;

/**
 * The type of a `T` that was read with the option `fields`. A list whose paths are not known stays a `T`.
 * @example Projected<{ name: string; pin: number }, { pin: 0 }> // { name: string }
 */
export type Projected<T, Fields> = never[] extends Fields
  ? T
  : [Fields] extends [undefined]
    ? T
    : IfResolved<T | Fields, IfTyped<T, Narrowed<T, Fields>, T>, T>;
