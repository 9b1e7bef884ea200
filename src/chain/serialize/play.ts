import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { Tag } from '../../../storage/record.js';
import type { Handler, Verdict } from '../../json/value/handler.js';
import { emitBytes, emitDate, emitNumber } from '../../json/value/scalar.js';
import { buildObject, type ChainBuilder } from '../build.js';
import type { Cursor } from '../read/cursor.js';
import { walkBudgetOf } from '../read/walk.js';

/** Sends the value that `cursor` is on to a handler, as events. Returns false if the handler stopped it. */
export function playChain(builder: ChainBuilder, cursor: Cursor, handler: Handler): boolean {
  let budget = walkBudgetOf(cursor.volume.heap);

  function play(at: Cursor, depth: number): boolean {
    if (--budget < 0 || depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
    const { kind } = at;
    if (kind === 'scalar') return emitScalar(handler, buildObject(builder, at)) !== false;
    return kind === 'array' ? playElements(at.clone(), depth + 1) : playMembers(at.clone(), depth + 1);
  }

  function playElements(child: Cursor, depth: number): boolean {
    if (handler.startArray() === false) return false;
    let count = 0;
    for (let more = child.toChild(0); more; more = child.toNext(), count++) if (!play(child, depth)) return false;
    return handler.endArray(count) !== false;
  }

  function playMembers(child: Cursor, depth: number): boolean {
    if (handler.startObject() === false) return false;
    const names = child.tag === Tag.Object ? child.layout.names : undefined;
    let count = 0;
    for (let more = child.toChild(0); more; more = child.toNext(), count++) {
      const name = names === undefined ? buildObject(builder, child) : names[count];
      if (typeof name !== 'string') throw corrupt(child.page.number, 'a member has no name');
      if (names === undefined) child.toValue();
      if (handler.key(name) === false || !play(child, depth)) return false;
    }
    if (names !== undefined && count < names.length) throw corrupt(child.page.number, 'an object lacks a field');
    return handler.endObject(count) !== false;
  }

  return play(cursor, 0);
}

function emitScalar(handler: Handler, value: unknown): Verdict {
  if (typeof value === 'string') return handler.string(value);
  if (typeof value === 'number' || typeof value === 'bigint') return emitNumber(handler, value);
  if (typeof value === 'boolean') return handler.boolean(value);
  if (value === null) return handler.null();
  return value instanceof Date ? emitDate(handler, value) : emitBytes(handler, value as Uint8Array);
}
