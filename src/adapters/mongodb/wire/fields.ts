// Checks the fields of a command against its table, so that none is accepted and ignored.
import { Double } from '../../../extended/double.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { isAnyNumber } from '../../../query/expression/core/types.js';
import { CommandError, unsupported } from './errors.js';

export type Parser<Value> = ((value: unknown, name: string) => Value) & { readonly isRequired?: true };
export type Table = Record<string, Parser<unknown>>;
export type Parsed<Fields extends Table> = {
  [Name in keyof Fields]: ReturnType<Fields[Name]> | (Fields[Name] extends { isRequired: true } ? never : undefined);
};

function parser<Value>(expected: string, convert: (value: unknown) => Value | undefined): Parser<Value> {
  return (value, name) => {
    const parsed = convert(value);
    if (parsed !== undefined) return parsed;
    throw new CommandError('TypeMismatch', `The field ${excerpt(name)} must be ${expected}`);
  };
}

/** Drivers of typed languages send any type of number where one is asked for. */
export function numberOf(value: unknown): number | undefined {
  return value instanceof Double || isAnyNumber(value) ? Number(value) : undefined;
}

export const ANY: Parser<unknown> = (value) => value;
export const TEXT = parser('a string', (value) => (typeof value === 'string' ? value : undefined));
export const NUMBER = parser('a number', numberOf);
export const DOCUMENT = parser('a document', (value) => (isMembers(value) ? value : undefined));
export const LIST = parser('an array', (value) => (Array.isArray(value) ? (value as unknown[]) : undefined));
export const DOCUMENTS = parser('an array of documents', (value) =>
  Array.isArray(value) && value.every(isMembers) ? value : undefined,
);
export const FLAG = parser('true or false', (value) =>
  typeof value === 'boolean' ? value : numberOf(value) === undefined ? undefined : Number(value) !== 0,
);

export const COUNT: Parser<number> = (value, name) => {
  const count = Math.trunc(NUMBER(value, name));
  if (count >= 0) return count;
  throw new CommandError('BadValue', `The field ${excerpt(name)} must not be negative`);
};

/** For an option that pagechain lacks. Clients may still send it switched off. */
export const REFUSED: Parser<undefined> = (value, name) => {
  if (value !== false) throw unsupported(`The option ${excerpt(name)}`);
};

export function oneOf<const Choice extends string>(...choices: Choice[]): Parser<Choice> {
  return (value, name) => {
    if (choices.includes(value as Choice)) return value as Choice;
    throw new CommandError('BadValue', `The field ${excerpt(name)} must be one of ${choices.join(', ')}`);
  };
}

export function required<Value>(parse: Parser<Value>): Parser<Value> & { isRequired: true } {
  return Object.assign((value: unknown, name: string) => parse(value, name), { isRequired: true as const });
}

/** A field that is null counts as left out, since that is how the driver for Node.js sends `undefined`. */
export function parseFields<Fields extends Table>(given: Members, table: Fields, subject: string): Parsed<Fields> {
  const parsed: Members = {};
  for (const name in given) {
    if (given[name] === null) continue;
    if (!Object.hasOwn(table, name)) {
      throw new CommandError('IDLUnknownField', `${excerpt(name)} is an unknown field of ${subject}`);
    }
    parsed[name] = table[name](given[name], name);
  }
  for (const name in table) {
    if (table[name].isRequired && parsed[name] === undefined) {
      throw new CommandError('IDLFailedToParse', `The field ${excerpt(name)} of ${subject} is missing`);
    }
  }
  return parsed as Parsed<Fields>;
}

export function isEmpty(document: Members | undefined): boolean {
  for (const _name in document) return false;
  return true;
}

export function firstName(document: Members): string {
  for (const name in document) return name;
  return '';
}
