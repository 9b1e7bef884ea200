import { HEAD_SIZE, headOf, Tag } from '../../storage/record.js';
import type { Members } from '../json/value/members.js';
import { joinTokens, notFinite, Refusal, resolveObject } from '../json/value/value.js';
import { stageBigInt, stageExtended } from './records/content.js';
import { MAX_NUMBER_SIZE, stageNumber, writeNumber } from './records/number.js';
import { type ChainWriter, likelyField } from './write/writer.js';

const { hasOwnProperty: hasOwnMember } = Object.prototype;
const AT_ROOT: readonly string[] = [];

/**
 * Flattens a value into a chain of records on the writer's stage, reading each member exactly once.
 * `path` says where in its document the value is going to lie.
 */
export function insertObject(writer: ChainWriter, value: unknown, path: readonly (string | number)[] = AT_ROOT): void {
  const { stage } = writer;
  writer.begin(path.length, false);
  stage.unmeasured = value;
  try {
    insertValue(writer, value, '');
  } catch (error) {
    throw Refusal.toError(error, joinTokens(path));
  } finally {
    stage.unmeasured = undefined;
  }
}

function insertValue(writer: ChainWriter, value: unknown, key: string | number): void {
  if (isOrdinaryObject(value)) insertMembers(writer, value);
  else insertResolved(writer, resolved(value, key));
}

/** This is the inner loop of an insert. For a member that has the expected name, it does the work of `writer.member` itself. */
function insertMembers(writer: ChainWriter, object: Members): void {
  const { stage } = writer;
  const list = writer.openObject();
  // V8 answers both the question and the load from the loop's own cache of keys, so this allocates nothing.
  for (const name in object) {
    if (!hasOwnMember.call(object, name)) continue;
    try {
      const value = object[name];
      const field = likelyField(list, name);
      const { end } = stage;
      if (field === undefined || !stage.hasRoom(MAX_NUMBER_SIZE)) {
        insertMember(writer, name, value);
        continue;
      }
      if (typeof value === 'string') {
        list.field = field;
        writer.string(value);
      } else if (typeof value === 'number' && Number.isFinite(value)) {
        stage.end = writeNumber(stage.view, end, value);
      } else if (value === null || typeof value === 'boolean') {
        stage.view.setInt32(end, headOf(value === null ? Tag.Null : value ? Tag.True : Tag.False, HEAD_SIZE), true);
        stage.end = end + HEAD_SIZE;
      } else if (isOrdinaryObject(value)) {
        list.field = field;
        insertMembers(writer, value);
      } else {
        insertMember(writer, name, value);
        continue;
      }
      list.shape = field;
      list.last = end;
    } catch (error) {
      throw Refusal.under(error, object, name);
    }
  }
  writer.closeObject();
}

function insertMember(writer: ChainWriter, name: string, value: unknown): void {
  if (isOrdinaryObject(value)) {
    writer.member(name);
    insertMembers(writer, value);
    return;
  }
  const member = resolved(value, name);
  if (member === undefined) return;
  writer.member(name);
  insertResolved(writer, member);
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
        insertValue(writer, value, index);
      }
    } catch (error) {
      throw Refusal.under(error, array, index);
    }
  }
  writer.closeArray();
}

function insertResolved(writer: ChainWriter, value: unknown): void {
  const { stage } = writer;
  if (value === null) stage.add(Tag.Null, HEAD_SIZE);
  else if (typeof value === 'boolean') stage.add(value ? Tag.True : Tag.False, HEAD_SIZE);
  else if (typeof value === 'string') writer.string(value);
  else if (Array.isArray(value)) insertElements(writer, value);
  else if (typeof value === 'number' && Number.isFinite(value)) stageNumber(stage, value);
  else if (typeof value === 'bigint') stageBigInt(stage, value);
  else if (typeof value !== 'object') stageExtended(stage, notFinite(value));
  else if (!stageExtended(stage, value)) insertMembers(writer, value as Members);
}

/** Asks for the constructor, since asking for the prototype is a call into V8's runtime. */
function isOrdinaryObject(value: unknown): value is Members {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return value.constructor === Object && typeof (value as Members).toJSON !== 'function';
}

/** The value itself, or what its `toJSON` makes of it. */
function resolved(value: unknown, key: string | number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  return Array.isArray(value) && !('toJSON' in value) ? value : resolveObject(value, key);
}
