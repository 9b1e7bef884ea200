import type { Handler } from '../json/value/handler.js';
import { checkOptions, PARSED } from '../json/value/options.js';
import { walk } from '../json/value/walk.js';
import { canGenerateCode } from '../shared/codegen.js';
import { generateTest } from './code/generator.js';
import { Automaton } from './events/automaton.js';
import { EventValidator, type Validator } from './events/validator.js';
import { compileFormats, type Formats } from './formats.js';
import { buildRules } from './graph.js';
import { Library } from './library.js';
import { DEFAULT_DRAFT, DRAFTS, type Draft } from './rules/dialect.js';
import type { Rule } from './rules/rule.js';
import type { Violation } from './rules/violation.js';

export type { Draft, Formats, Validator, Violation };

export interface SchemaOptions {
  /** The draft of a schema without `$schema`. The default is `'2020-12'`. */
  draft?: Draft;
  /**
   * Returns the schema at a URI, which has no fragment, or `undefined`. It is asked once for each, while compiling.
   * The official meta-schemas are known without it, and nothing is ever fetched from the network.
   */
  resolve?: (uri: string) => unknown;
  /** The formats to check, as in `['date-time', 'email']` or `{ sku: /^[A-Z]{2}-\d+$/, uuid: true }`. Others pass. */
  formats?: Formats;
}

/** A schema, ready for use. It keeps nothing of the values that it has seen, and its functions need no `this`. */
export interface CompiledSchema {
  /**
   * Whether a value matches. Dates are seen as ISO strings and bytes as base64.
   * @throws `INVALID_VALUE` or `LIMIT` where the schema leads to something that is not JSON, such as a cycle.
   */
  isValid(value: unknown): boolean;
  /** `null` where `isValid` is true, and otherwise the first violation in document order. */
  validate(value: unknown): Violation | null;
  /** A new handler that validates events and passes them on to `next`. */
  validator(next?: Handler): Validator;
}

const roots = new WeakMap<CompiledSchema, Rule>();

/**
 * Compiles a JSON Schema of draft 4, 6, 7, 2019-09 or 2020-12. Later changes to `schema` have no effect.
 *
 * @example
 * const age = compileSchema({ type: 'integer', minimum: 0 });
 * age.isValid(25); // true
 * age.validate(-1)?.message; // 'The value must be at least 0'
 * @throws `INVALID_SCHEMA`, with the pointer of the fault.
 */
export function compileSchema(schema: unknown, options: SchemaOptions = {}): CompiledSchema {
  return compileRule(readSchema(schema, options).root);
}

/** The rules of a schema, and the documents that they come from. */
export function readSchema(schema: unknown, options: SchemaOptions): { root: Rule; library: Library } {
  checkOptions<SchemaOptions>(options, { draft: PARSED, resolve: PARSED, formats: PARSED });
  const { draft = DEFAULT_DRAFT, resolve, formats } = options;
  if (!DRAFTS.includes(draft)) throw new TypeError(`"draft" must be one of the strings '${DRAFTS.join("', '")}'`);
  if (resolve !== undefined && typeof resolve !== 'function') throw new TypeError('"resolve" must be a function');
  const library = new Library(schema, draft, resolve);
  return { root: buildRules(library, compileFormats(formats)), library };
}

export function compileRule(root: Rule): CompiledSchema {
  const start = new Automaton().start(root);
  const explain = (value: unknown): Violation | null => {
    const validator = new EventValidator(start, undefined);
    walk(value, validator);
    return validator.violation;
  };
  const byEvents = (value: unknown): boolean => explain(value) === null;
  const isValid = canGenerateCode ? generateTest(root, byEvents) : byEvents;
  const compiled: CompiledSchema = {
    isValid,
    validate: canGenerateCode ? (value) => (isValid(value) ? null : explain(value)) : explain,
    validator(next) {
      if (next !== undefined && typeof next?.startObject !== 'function') {
        throw new TypeError('The argument of "validator" must be a handler, such as a JsonWriter');
      }
      return new EventValidator(start, next);
    },
  };
  roots.set(compiled, root);
  return compiled;
}

export function rootRuleOf(compiled: CompiledSchema): Rule {
  return roots.get(compiled) as Rule;
}
