// The keyword `storedType` tells a date, or another value that JSON lacks, from the string that a schema sees of it.
// While a collection checks such a schema, those strings start with a mark that no user can know, and the type's name.
import { randomInt32 } from '../../../storage/platform/index.js';
import { extendedTypeOf } from '../../extended/table.js';

const MARK = `\0${randomInt32()} ${randomInt32()} `;
let isMarking = false;

export function withStoredTypes<Result>(check: () => Result): Result {
  const before = isMarking;
  isMarking = true;
  try {
    return check();
  } finally {
    isMarking = before;
  }
}

/** What a schema sees of a value. Any that JSON has is returned as it is. */
export function schemaFormOf(value: unknown): unknown {
  const type = extendedTypeOf(value);
  if (type === undefined) return value;
  const form = type.toJson(value as object);
  return isMarking && typeof form === 'string' ? `${MARK}${type.name} ${form}` : form;
}

/** Outside a collection, the keyword has no effect. */
export function hasStoredType(text: string, name: string): boolean {
  return !isMarking || text.startsWith(`${MARK}${name} `);
}
