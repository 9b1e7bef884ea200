// What changes in a value between the wire and the engine.
import { Double } from '../../../extended/double.js';
import { isMembers, type Members } from '../../../json/value/members.js';
import type { Entry } from '../../../query/types/types.js';
import { LITERAL_OID_NAME } from '../../../values/path.js';
import { inOrder, mayBeIndex } from '../wire/bson-types.js';
import { firstName } from '../wire/fields.js';

export const OID = LITERAL_OID_NAME;

export function fromEntries(entries: readonly (readonly [string, unknown])[]): Members {
  const [object, names] = [Object.fromEntries(entries), entries.map(([name]) => name)];
  return names.some(mayBeIndex) ? inOrder(object, names) : object;
}

export function mapFields(object: Members, change: (value: unknown, name: string) => unknown): Members {
  return fromEntries(Object.keys(object).map((name) => [name, change(object[name], name)]));
}

export function withoutUndefined<Fields extends Members>(object: Fields): Fields {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as Fields;
}

/** The operators whose operand is a count or a code, which the engine takes only as a plain number. */
const COUNTING = /^\$(limit|skip|size|type|pop|position|slice)$/;

/** A filter or a stage as the engine takes it. The type of a number matters only in a value that is stored. */
export function operandOf<Value>(value: Value, name = ''): Value {
  if (name === '$exists' && (value === null || typeof value === 'string')) return (value !== null) as Value;
  if (typeof value === 'bigint') return (COUNTING.test(name) ? Number(value) : value) as Value;
  if (name === '$meta' && value === 'textScore') return 'searchScore' as Value;
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map((element) => operandOf(element)) as Value;
  if (isMembers(value)) return mapFields(value, operandOf) as Value;
  return (value instanceof Double ? value.value : value) as Value;
}

export function hasName(value: unknown, pattern: RegExp): boolean {
  if (Array.isArray(value)) return value.some((element) => hasName(element, pattern));
  return isMembers(value) && Object.keys(value).some((name) => pattern.test(name) || hasName(value[name], pattern));
}

/** The document with this `_id` as its first field. */
export function withId(document: Members, _id: unknown): Members {
  const first = firstName(document);
  if (first === '_id' && document._id === _id) return document;
  const whole = { _id, ...document };
  whole._id = _id;
  return mayBeIndex(firstName(whole)) ? inOrder(whole, ['_id', ...Object.keys(document)]) : whole;
}

/** A document as a client sees it. One without an `_id` shows its oid, and one that is no object stands under `value`. */
export function shown({ oid, value }: Entry, showsId = true): Members {
  const document = isMembers(value) ? value : { value };
  return showsId ? withId(document, document._id === undefined ? oid : document._id) : document;
}

/** The stage that does the same in a pipeline. */
export const SHOWN_STAGE: Members = {
  $replaceWith: {
    $mergeObjects: [
      { _id: `$${OID}` },
      { $cond: [{ $eq: [{ $type: '$$ROOT' }, 'object'] }, '$$ROOT', { value: '$$ROOT' }] },
    ],
  },
};
