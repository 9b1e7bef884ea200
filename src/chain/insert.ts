import { types } from 'node:util';
import { HEAD_SIZE, Tag } from '../../storage/record.js';
import { isPlainObject, Refusal, resolveObject, unstorable } from '../json/value.js';
import { stageBigInt, stageBytes } from './content.js';
import { stageDouble, stageNumber } from './number.js';
import type { ChainWriter } from './writer.js';

const { hasOwnProperty: hasOwnMember } = Object.prototype;

/**
 * Flattens a value into a chain of records on the writer's stage, reading each member exactly once.
 * `depth` and `pointer` say where in its document the value is going to lie.
 */
export function insertObject(writer: ChainWriter, value: unknown, depth = 0, pointer = ''): void {
  writer.begin(depth, false);
  try {
    insertValue(writer, resolved(value, ''));
  } catch (error) {
    throw Refusal.toError(error, pointer);
  }
}

function insertValue(writer: ChainWriter, value: unknown): void {
  const { stage } = writer;
  if (typeof value === 'string') writer.string(value);
  else if (typeof value === 'number' && Number.isFinite(value)) stageNumber(stage, value);
  else if (value === null) stage.add(Tag.Null, HEAD_SIZE);
  else if (typeof value === 'object') insertComposite(writer, value);
  else if (typeof value === 'boolean') stage.add(value ? Tag.True : Tag.False, HEAD_SIZE);
  else if (typeof value === 'bigint') stageBigInt(stage, value);
  else throw unstorable(value);
}

function insertComposite(writer: ChainWriter, value: object): void {
  if (Array.isArray(value)) insertElements(writer, value);
  else if (value.constructor === Object) insertMembers(writer, value as Record<string, unknown>);
  else if (types.isDate(value)) stageDouble(writer.stage, Tag.Date, value.getTime());
  else if (types.isUint8Array(value)) stageBytes(writer.stage, value);
  else insertMembers(writer, value as Record<string, unknown>);
}

function insertMembers(writer: ChainWriter, object: Record<string, unknown>): void {
  writer.openObject();
  // V8 answers both the question and the load from the loop's own cache of keys, so this allocates nothing.
  for (const name in object) {
    if (!hasOwnMember.call(object, name)) continue;
    try {
      const value = resolved(object[name], name);
      if (value === undefined) continue;
      writer.member(name);
      insertValue(writer, value);
    } catch (error) {
      throw Refusal.under(error, object, name);
    }
  }
  writer.closeObject();
}

function insertElements(writer: ChainWriter, array: readonly unknown[]): void {
  writer.openArray();
  for (let index = 0; index < array.length; index++) {
    try {
      const value = array[index];
      if (typeof value === 'number' && Number.isFinite(value)) {
        writer.numberElement(value);
      } else {
        writer.element();
        insertValue(writer, resolved(value, index));
      }
    } catch (error) {
      throw Refusal.under(error, array, index);
    }
  }
  writer.closeArray();
}

/** The value itself, or what its `toJSON` makes of it. */
function resolved(value: unknown, key: string | number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const isOrdinary = Array.isArray(value) ? !('toJSON' in value) : isPlainObject(value);
  return isOrdinary ? value : resolveObject(value, key);
}
