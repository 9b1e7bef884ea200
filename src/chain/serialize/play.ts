import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { Tag } from '../../../storage/record.js';
import { Double } from '../../extended/double.js';
import type { Handler } from '../../json/value/handler.js';
import { emitScalar } from '../../json/value/scalar.js';
import { buildObject, type ChainBuilder } from '../build.js';
import type { Cursor } from '../read/cursor.js';
import { walkBudgetOf } from '../read/walk.js';
import { extendedTypeAt } from '../records/content.js';

/** Takes the place of a repeated name's slot once its field has been sent. */
const SENT = -1;

/**
 * Sends the value that `cursor` is on to a handler, as events. Returns false if the handler stopped it. With
 * `dropsRepeats`, a name that an object has several times is sent once, with its last value.
 */
export function playChain(builder: ChainBuilder, cursor: Cursor, handler: Handler, dropsRepeats = false): boolean {
  let budget = walkBudgetOf(cursor.volume.heap);

  function play(at: Cursor, depth: number): boolean {
    if (--budget < 0 || depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
    const { kind } = at;
    if (kind === 'scalar') return emitScalar(handler, markedValueAt(builder, at)) !== false;
    if (kind === 'array') return playElements(at.clone(), depth + 1);
    return at.tag === Tag.Object ? playFields(at.clone(), depth + 1) : playDictionary(at, depth + 1);
  }

  function playElements(child: Cursor, depth: number): boolean {
    if (handler.startArray() === false) return false;
    let count = 0;
    for (let more = child.toChild(0); more; more = child.toNext(), count++) if (!play(child, depth)) return false;
    return handler.endArray(count) !== false;
  }

  function playFields(child: Cursor, depth: number): boolean {
    if (handler.startObject() === false) return false;
    const { names } = child.layout;
    let count = 0;
    for (let more = child.toChild(0); more; more = child.toNext(), count++) {
      if (handler.key(names[count]) === false || !play(child, depth)) return false;
    }
    return handler.endObject(count) !== false;
  }

  function playDictionary(dictionary: Cursor, depth: number): boolean {
    if (handler.startObject() === false) return false;
    const lastSlots = dropsRepeats ? repeatedNames(dictionary) : undefined;
    const child = dictionary.clone();
    let count = 0;
    for (let more = child.toChild(0); more; more = child.toNext()) {
      const { name } = child;
      child.toValue();
      const lastSlot = lastSlots?.get(name);
      if (lastSlot === SENT) continue;
      if (lastSlot !== undefined) lastSlots?.set(name, SENT);
      const value = lastSlot === undefined ? child : childAt(dictionary, lastSlot + 1);
      if (handler.key(name) === false || !play(value, depth)) return false;
      count++;
    }
    return handler.endObject(count) !== false;
  }

  return play(cursor, 0);
}

function markedValueAt(builder: ChainBuilder, at: Cursor): unknown {
  const value = buildObject(builder, at);
  return typeof value === 'number' && extendedTypeAt(at) !== undefined ? new Double(value) : value;
}

/** For each name that a dictionary has several times, the slot of the last. */
function repeatedNames(dictionary: Cursor): Map<string, number> {
  const lastSlots = new Map<string, number>();
  const { nameIndex } = dictionary;
  if (nameIndex !== undefined) {
    nameIndex.eachRepeat(
      (slot) => childAt(dictionary, slot).name,
      (name, slot) => lastSlots.set(name, slot).size > 0,
    );
    return lastSlots;
  }
  const seen = new Set<string>();
  const child = dictionary.clone();
  for (let slot = 0, more = child.toChild(0); more; more = child.toValue() && child.toNext(), slot += 2) {
    const { name } = child;
    if (seen.has(name)) lastSlots.set(name, slot);
    seen.add(name);
  }
  return lastSlots;
}

function childAt(container: Cursor, slot: number): Cursor {
  const child = container.clone();
  child.toChild(slot);
  return child;
}
