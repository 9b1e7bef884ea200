// The types of the values that `set` and `merge` write. A value that cannot be right does not compile. One whose type is
// only too wide to tell does, such as `unknown`, or `string` for a union of strings.
import type { Checked } from './if-resolved.js';
import type { Scalar } from './path-types.js';
import type { IsOpaque, ValueAt } from './pointer-types.js';

/** Includes `true` if some value of the type `Given` is an `Expected` once it is stored. */
type MayBe<Given, Expected> = unknown extends Given
  ? true
  : Given extends Expected
    ? true
    : Given extends Scalar
      ? Expected extends Given
        ? true
        : false
      : Given extends { toJSON(...key: never[]): infer Stored }
        ? MayBe<Stored, Expected>
        : IsOpaque<Given> extends true
          ? MayBeOpaque<Given, Expected>
          : ContainerMayBe<Given, Exclude<Expected, Scalar>>;

/** The type of the literal `{}` is opaque too, and is taken at its word. */
type MayBeOpaque<Given, Expected> = string extends Given ? false : Expected extends object ? true : false;

type ContainerMayBe<Given, Expected> = Expected extends readonly unknown[]
  ? Given extends readonly unknown[]
    ? AllMayBe<
        {
          [Index in keyof Given]: Some<MayBe<Given[Index], Expected[Index extends keyof Expected ? Index : number]>>;
        }[number]
      >
    : false
  : Given extends readonly unknown[]
    ? false
    : AllMayBe<
        { [Name in keyof Given | RequiredNames<Expected>]: FieldMayBe<Given, Expected, Name> }[
          | keyof Given
          | RequiredNames<Expected>]
      >;

/** A field that the model lacks may be `null`, which is how a patch removes an obsolete one. */
type FieldMayBe<Given, Expected, Name> = Name extends keyof Given
  ? Name extends keyof Expected
    ? Some<MayBe<Given[Name], Expected[Name]>>
    : string extends keyof Given
      ? true
      : Given[Name] extends null | undefined
        ? true
        : false
  : false;

type RequiredNames<T> = keyof { [Name in keyof T as Record<never, never> extends Pick<T, Name> ? never : Name]: 1 };
type Some<Verdicts> = true extends Verdicts ? true : false;
type AllMayBe<Verdicts> = false extends Verdicts ? false : true;

/** Where `Given` is right or is wrong, the result is `Expected`, so that the compiler's message names that type. */
type Accepted<Given, Expected> = [Given] extends [Expected]
  ? Expected
  : true extends MayBe<Given, Expected>
    ? Given
    : Expected;

/** The type of the value argument of `set`. */
export type ValueWritten<T, Pointer extends string, Given> = Checked<
  Given,
  Accepted<Given, unknown extends ValueAt<T, Pointer> ? unknown : Exclude<ValueAt<T, Pointer>, undefined>>
>;

/** A JSON Merge Patch for a `T`: any of its fields, at any depth, where `null` removes a field. */
export type MergePatch<T> = T extends Scalar | readonly unknown[]
  ? T
  : IsOpaque<T> extends true
    ? unknown
    : { [Name in keyof T]?: MergePatch<T[Name]> | null | undefined };

/** The type of the patch argument of `merge`. */
export type PatchWritten<T, Given> = Checked<Given, Accepted<Given, unknown extends T ? unknown : MergePatch<T>>>;
