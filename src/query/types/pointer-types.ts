// The types of literal JSON Pointers. A pointer is followed token by token and never looked up in a list of all
// pointers, so the compiler's work follows the pointer's length and not the size of the model.
import type { Checked, IfResolved } from './if-resolved.js';
import type { Scalar } from './path-types.js';

type Replace<Text, From extends string, To extends string> = Text extends `${infer Head}${From}${infer Tail}`
  ? `${Head}${To}${Replace<Tail, From, To>}`
  : Text;

export type Unescaped<Token> = Replace<Replace<Token, '~1', '/'>, '~0', '~'>;
type Escaped<Name> = Replace<Replace<Name, '~', '~0'>, '/', '~1'>;

/** Whether a string type stands for endless strings, as `string` and `` `/${string}` `` do. */
export type IsPattern<Text extends string> = Record<never, never> extends Record<Text, 1> ? true : false;

/** Whether `T` says nothing of what it holds, as `unknown`, `object` and `{}` do. */
export type IsOpaque<T> = unknown extends T
  ? true
  : object extends T
    ? [keyof T] extends [never]
      ? true
      : false
    : false;

export type NumberIn<Token> = Token extends `${infer Index extends number}` ? Index : never;

/** The type under one token, or `never` if there is none. */
type Child<T, Token extends string> = T extends Scalar
  ? never
  : IsOpaque<T> extends true
    ? unknown
    : T extends readonly unknown[]
      ? Element<T, Token>
      : Token extends keyof T
        ? T[Token]
        : T[NumberIn<Token> & keyof T];

type Element<T extends readonly unknown[], Token extends string> = Token extends `${number}` | '-'
  ? T[Token extends keyof T ? Token : number]
  : never;

/** A token that is only known at run time may hold further slashes, so nothing is known from there on. */
type Step<T, Token extends string> = unknown extends T
  ? unknown
  : Token extends `${number}`
    ? Child<T, Token>
    : IsPattern<Token> extends true
      ? unknown
      : Child<T, Unescaped<Token>>;

type Follow<T, Tokens extends string> = Tokens extends `${infer Token}/${infer Rest}`
  ? Follow<Step<T, Token>, Rest>
  : Step<T, Tokens>;

/**
 * The type of the value at a literal JSON Pointer: `never` if `T` has no such place, and `unknown` if that cannot be told.
 * @example ValueAt<{ home: { city: string } }, '/home/city'> // string
 */
export type ValueAt<T, Pointer extends string> = Pointer extends ''
  ? T
  : Pointer extends `/${infer Tokens}`
    ? Follow<T, Tokens>
    : Pointer extends `#${string}`
      ? unknown
      : IsPattern<Pointer> extends true
        ? unknown
        : Step<T, never>;

type TokensOf<T> = T extends Scalar
  ? never
  : T extends readonly unknown[]
    ? '0' | '-'
    : Escaped<`${keyof T & (string | number)}`>;

/** The pointers that go on from the longest part of a pointer that is right. Editors offer them as completions. */
type Completions<T, Tokens extends string, Done extends string> = Tokens extends `${infer Token}/${infer Rest}`
  ? [TokensOf<Step<T, Token>>] extends [never]
    ? `${Done}/${TokensOf<T>}`
    : Completions<Step<T, Token>, Rest, `${Done}/${Token}`>
  : `${Done}/${TokensOf<T>}`;

type RightPointer<T, Pointer extends string> = Pointer extends ''
  ? Pointer | Completions<T, Pointer, ''>
  : [ValueAt<T, Pointer>] extends [never]
    ? Completions<T, Pointer extends `/${infer Tokens}` ? Tokens : '', ''>
    : Pointer;

/** The type of a pointer argument. A literal must name a place in `T`, and any other string is accepted. */
export type PointerTo<T, Pointer extends string> = IfResolved<
  T,
  string extends Pointer ? Pointer : Checked<Pointer, RightPointer<T, Pointer>, string>,
  string
>;

/** Any string, with completions. It serves the calls that cannot make a document differ from `T` by a wrong pointer. */
export type AnyPointer<T> = `/${TokensOf<T>}` | (string & Record<never, never>);

/** What `get` finds at a pointer. It is `Value`, which the caller may name, wherever `T` does not tell. */
export type ValueRead<T, Pointer extends string, Value> = string extends Pointer
  ? Value
  : IfResolved<ValueAt<T, Pointer>, unknown extends ValueAt<T, Pointer> ? Value : ValueAt<T, Pointer>, Value>;
