// The interface that zod, Valibot and ArkType share (standardschema.dev). We depend on none of them.
import { PagechainError } from '../../storage/errors.js';
import type { Members } from '../json/value/members.js';
import { checkOptions, type Rule } from '../json/value/options.js';
import { excerpt } from '../json/value/scalar.js';
import { joinTokens } from '../json/value/value.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Result<Output> = { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

export interface StandardSchema<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => Result<Output> | Promise<Result<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

export interface CollectionOptions<Input = unknown, Output = Input> {
  /** Gives the collection its types. Whole documents pass through it before they are written. */
  schema: StandardSchema<Input, Output>;
}

function isStandard(value: unknown): value is StandardSchema {
  return typeof (value as StandardSchema | null | undefined)?.['~standard']?.validate === 'function';
}

const SCHEMA: Rule = [
  isStandard,
  'a Standard Schema, as from zod, Valibot or ArkType. For a JSON Schema, use setSchema',
];

/** The index or key that `map` passes in place of the options is ignored. */
export function schemaOption(options: unknown): StandardSchema | undefined {
  return typeof options === 'object' && options !== null
    ? checkOptions<CollectionOptions>(options, { schema: SCHEMA }).schema
    : undefined;
}

/** Its results are plain data, which can cross threads. */
export function plainValidatorOf(
  schema: StandardSchema,
): (value: unknown) => { value?: unknown; issues?: [{ message: string; path: string[] }] } {
  return (value) => {
    const result = schema['~standard'].validate(value);
    if ('then' in result) {
      result.then(undefined, () => undefined);
      throw new TypeError("A collection's schema must be synchronous. Run async refinements before the write");
    }
    if (result.issues === undefined) return { value: result.value };
    const [{ message, path = [] }] = result.issues;
    return {
      issues: [{ message, path: Array.from(path, (step) => String(typeof step === 'object' ? step.key : step)) }],
    };
  };
}

/** Returns what the schema makes of a document, with its defaults. */
export function modelOf(schema: StandardSchema): (value: unknown) => unknown {
  const validate = plainValidatorOf(schema);
  return (given) => {
    const { value, issues } = validate(given);
    if (issues === undefined) return value;
    const pointer = joinTokens(issues[0].path);
    const message = `The document does not match the schema${pointer && ` at ${excerpt(pointer)}`}: ${issues[0].message}`;
    throw new PagechainError('SCHEMA_VIOLATION', message, { pointer });
  };
}

const DATE = { type: 'string', format: 'date-time', storedType: 'date' };
const BIGINT = { type: 'integer' };
/** zod would write these as a schema that accepts everything. */
const ZOD_WITHOUT_FORM = ['symbol', 'undefined', 'void', 'nan', 'custom', 'function', 'transform', 'map', 'set'];

/** Marks such a part. zod converts a schema before the copy that has its `meta`, so only the result can be judged. */
const WITHOUT_FORM = 'pagechain:withoutForm';

interface ZodCheck {
  readonly _zod: { readonly def: { readonly pattern?: RegExp } };
}

interface ZodConversion {
  readonly zodSchema: {
    readonly _zod: { readonly def: { readonly type: string; readonly checks?: readonly ZodCheck[] } };
  };
  readonly jsonSchema: Members;
}

/** For each library, how to write the values that JSON lacks. */
const LIBRARY_OPTIONS: Record<string, object> = {
  zod: {
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }: ZodConversion): void {
      const { type, checks = [] } = zodSchema._zod.def;
      if (type === 'date' || type === 'bigint') Object.assign(jsonSchema, type === 'date' ? DATE : BIGINT);
      if (ZOD_WITHOUT_FORM.includes(type)) jsonSchema[WITHOUT_FORM] = type;
      // zod leaves out the flags of a pattern, which would then refuse valid text. It stays in the code, like a refinement.
      if (checks.some(({ _zod }) => /[ims]/.test(_zod.def.pattern?.flags ?? ''))) {
        delete jsonSchema.pattern;
        delete jsonSchema.allOf;
      }
    },
  },
  valibot: {
    overrideSchema: ({ valibotSchema: { type } }: { valibotSchema: { type: string } }) =>
      type === 'date' ? DATE : type === 'bigint' ? BIGINT : undefined,
    // As in zod, refinements stay in the code.
    ignoreActions: ['check', 'partial_check', 'raw_check'],
  },
  arktype: { fallback: { date: () => DATE, predicate: ({ base }: { base: object }) => base } },
};

/** Removes the marks of `WITHOUT_FORM`, or throws at the first that has no stored type beside it. */
function resolveMarks(part: unknown, path: string[]): void {
  if (typeof part !== 'object' || part === null) return;
  const members = part as Members;
  if (WITHOUT_FORM in members) {
    if (members.storedType === undefined) {
      const advice = 'Pipe a transform into a schema, and mark a class with meta({ storedType })';
      throw new Error(`the ${members[WITHOUT_FORM]} at ${excerpt(joinTokens(path))} has no JSON Schema. ${advice}`);
    }
    delete members[WITHOUT_FORM];
  }
  // A schema sees a Float32Array as an array, and every other such value as a string.
  if (typeof members.storedType === 'string')
    members.type ??= members.storedType === 'binData' ? ['string', 'array'] : 'string';
  for (const [name, inner] of Object.entries(members)) resolveMarks(inner, [...path, name]);
}

/** The JSON Schema of what a Standard Schema puts out. Any other value is returned as it is. */
export function jsonSchemaOf(schema: unknown): unknown {
  if (!isStandard(schema)) return schema;
  const { vendor, jsonSchema } = schema['~standard'] as {
    vendor: string;
    jsonSchema?: { output(options: object): object };
  };
  try {
    if (jsonSchema !== undefined) {
      const converted = { ...jsonSchema.output({ target: 'draft-2020-12', libraryOptions: LIBRARY_OPTIONS[vendor] }) };
      resolveMarks(converted, []);
      return converted;
    }
    const advice =
      vendor === 'valibot'
        ? 'Wrap it in toStandardJsonSchema of @valibot/to-json-schema'
        : 'Use a version of its library that has Standard JSON Schema';
    throw new Error(`it cannot convert itself. ${advice}`);
  } catch (cause) {
    throw new PagechainError(
      'INVALID_SCHEMA',
      `The schema cannot be stored: ${(cause as Error).message}`,
      {},
      { cause },
    );
  }
}
