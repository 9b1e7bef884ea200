// $jsonSchema in MongoDB's dialect. It has the keywords of draft 4, but sees BSON's types: a date is no string, a
// decimal is a number, and `bsonType` tells an int from a double. A JSON Schema validator can see none of that.

import { buildMarked, type ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import { ValueTest } from '../../../chain/scan/value-test.js';
import { Double } from '../../../extended/double.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues } from '../../../values/order.js';
import type { PlainVisitor } from '../../../values/plain-path.js';
import { typeOf } from '../../../values/type-name.js';
import { checkDepth, listAt } from '../../arguments/operand.js';
import { regexOperand } from '../../arguments/regex.js';
import { isAnyNumber } from '../../expression/core/types.js';
import type { OperatorTest } from './test.js';
import { OfType } from './type.js';

type Keyword = (operand: unknown, place: ErrorLocation, schema: Members) => PlainVisitor;

const JSON_TYPES: readonly unknown[] = ['object', 'array', 'number', 'boolean', 'string', 'null'];
const ANYTHING: PlainVisitor = () => true;

export class BsonSchema implements OperatorTest {
  readonly kind = 'schema';
  private readonly accepts: PlainVisitor;

  constructor(operand: unknown, place: ErrorLocation) {
    this.accepts = compile(operand, place);
  }

  onValues(): PlainVisitor {
    return this.accepts;
  }

  onRecords(builder: ChainBuilder): ValueTest {
    const { accepts } = this;
    return new (class extends ValueTest {
      value(root: Cursor): boolean {
        return accepts(buildMarked(builder, root));
      }
    })(builder);
  }

  boundsIn(): undefined {}
}

function compile(schema: unknown, place: ErrorLocation): PlainVisitor {
  checkDepth(place);
  const tests = entriesAt(schema, place).map(([name, operand]) => {
    if (Object.hasOwn(KEYWORDS, name)) return KEYWORDS[name](operand, place.under(name), schema as Members);
    throw place.refuse(`${excerpt(name)} is no keyword of MongoDB's $jsonSchema`);
  });
  return (value) => tests.every((test) => test(value));
}

function entriesAt(operand: unknown, place: ErrorLocation): [string, unknown][] {
  if (isMembers(operand)) return Object.entries(operand);
  throw place.refuse('this must be an object');
}

function compileAll(operand: unknown, place: ErrorLocation): PlainVisitor[] {
  return listAt(operand, place, 'schemas').map((schema, index) => compile(schema, place.under(index)));
}

function compileOrFlag(operand: unknown, place: ErrorLocation): PlainVisitor {
  return typeof operand === 'boolean' ? () => operand : compile(operand, place);
}

function numberAt(operand: unknown, place: ErrorLocation): unknown {
  if (isAnyNumber(operand)) return operand;
  throw place.refuse('this must be a number');
}

/** Without the marks of doubles, and with the fields in one order, since that does not count in a schema. */
function comparable(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(comparable);
  if (!isMembers(value)) return value instanceof Double ? value.value : value;
  const names = Object.keys(value).sort();
  return Object.fromEntries(names.map((name) => [name, comparable(value[name])]));
}

const onObjects =
  (test: (object: Members) => boolean): PlainVisitor =>
  (value) =>
    !isMembers(value) || test(value);
const onArrays =
  (test: (array: unknown[]) => boolean): PlainVisitor =>
  (value) =>
    !Array.isArray(value) || test(value);
const onNumbers =
  (test: PlainVisitor): PlainVisitor =>
  (value) =>
    value instanceof Double ? test(value.value) : !isAnyNumber(value) || test(value);

const bsonType: Keyword = (operand, place) => {
  const { names } = OfType.parse(operand, place);
  return (value) => names.includes(typeOf(value));
};

const required: Keyword = (operand, place) => {
  const names = listAt(operand, place, 'names');
  return onObjects((object) => names.every((name) => Object.hasOwn(object, String(name))));
};

function bound(direction: 1 | -1, exclusive: string): Keyword {
  return (operand, place, schema) => {
    const limit = numberAt(operand, place);
    return onNumbers((value) => compareValues(value, limit) * direction >= (schema[exclusive] ? Number.MIN_VALUE : 0));
  };
}

/** The two keywords that limit a size. `sizeOf` gives `undefined` for a value of another type. */
function sizes(subject: string, sizeOf: (value: unknown) => number | undefined): Record<string, Keyword> {
  const limited =
    (direction: 1 | -1): Keyword =>
    (operand, place) => {
      const limit = Number(numberAt(operand, place));
      return (value) => ((sizeOf(value) ?? limit) - limit) * direction >= 0;
    };
  return { [`min${subject}`]: limited(1), [`max${subject}`]: limited(-1) };
}

function combined(holds: (passed: number, count: number) => boolean): Keyword {
  return (operand, place) => {
    const tests = compileAll(operand, place);
    return (value) => holds(tests.filter((test) => test(value)).length, tests.length);
  };
}

function onFields(applies: (name: string) => boolean, test: PlainVisitor): PlainVisitor {
  return onObjects((object) => Object.keys(object).every((name) => !applies(name) || test(object[name])));
}

function forEachEntry(parse: (name: string, operand: unknown, place: ErrorLocation) => PlainVisitor): Keyword {
  return (operand, place) => {
    const tests = entriesAt(operand, place).map(([name, inner]) => parse(name, inner, place.under(name)));
    return (value) => tests.every((test) => test(value));
  };
}

const KEYWORDS: Record<string, Keyword> = {
  title: () => ANYTHING,
  description: () => ANYTHING,
  exclusiveMinimum: () => ANYTHING,
  exclusiveMaximum: () => ANYTHING,
  bsonType,
  type(operand, place, schema) {
    if ([operand].flat().every((name) => JSON_TYPES.includes(name))) return bsonType(operand, place, schema);
    throw place.refuse(`this must be one of ${JSON_TYPES.join(', ')}. For other types, use bsonType`);
  },
  enum(operand, place) {
    const choices = listAt(operand, place, 'values').map(comparable);
    return (value) => choices.some((choice) => compareValues(choice, comparable(value)) === 0);
  },
  allOf: combined((passed, count) => passed === count),
  anyOf: combined((passed) => passed > 0),
  oneOf: combined((passed) => passed === 1),
  not(operand, place) {
    const test = compile(operand, place);
    return (value) => !test(value);
  },
  minimum: bound(1, 'exclusiveMinimum'),
  maximum: bound(-1, 'exclusiveMaximum'),
  multipleOf(operand, place) {
    const step = Number(numberAt(operand, place));
    // A quotient of decimal fractions is whole only to about fifteen digits.
    return onNumbers((value) => Number.isInteger(Number((Number(value) / step).toPrecision(15))));
  },
  ...sizes('Length', (value) => (typeof value === 'string' ? [...value].length : undefined)),
  pattern(operand, place) {
    const regex = regexOperand(operand, undefined, place);
    return (value) => typeof value !== 'string' || regex.test(value);
  },
  ...sizes('Properties', (value) => (isMembers(value) ? Object.keys(value).length : undefined)),
  required,
  properties: forEachEntry((name, schema, place) => {
    const test = compile(schema, place);
    return onObjects((object) => !Object.hasOwn(object, name) || test(object[name]));
  }),
  patternProperties: forEachEntry((pattern, schema, place) => {
    const regex = regexOperand(pattern, undefined, place);
    return onFields((name) => regex.test(name), compile(schema, place));
  }),
  additionalProperties(operand, place, { properties, patternProperties }) {
    const patterns = Object.keys(patternProperties ?? {}).map((pattern) => regexOperand(pattern, undefined, place));
    const isAdditional = (name: string): boolean =>
      !Object.hasOwn(properties ?? {}, name) && !patterns.some((regex) => regex.test(name));
    return onFields(isAdditional, compileOrFlag(operand, place));
  },
  dependencies: forEachEntry((name, operand, place) => {
    const test = Array.isArray(operand) ? required(operand, place, {}) : compile(operand, place);
    return onObjects((object) => !Object.hasOwn(object, name) || test(object));
  }),
  ...sizes('Items', (value) => (Array.isArray(value) ? value.length : undefined)),
  items(operand, place) {
    const [first, rest] = Array.isArray(operand)
      ? [compileAll(operand, place), ANYTHING]
      : [[], compile(operand, place)];
    return onArrays((array) => array.every((element, index) => (first[index] ?? rest)(element)));
  },
  additionalItems(operand, place, { items }) {
    const test = compileOrFlag(operand, place);
    return onArrays((array) => !Array.isArray(items) || array.slice(items.length).every((element) => test(element)));
  },
  uniqueItems: (operand) =>
    onArrays((array) => {
      const sorted = operand ? array.map(comparable).sort((left, right) => compareValues(left, right)) : [];
      return sorted.every((value, index) => index === 0 || compareValues(sorted[index - 1], value) !== 0);
    }),
};
