import { ValueBuilder } from './builder.js';
import { Refusal } from './value.js';
import { walkAtDepth } from './walk.js';

/**
 * A deep copy by the value rules, made of plain objects, arrays and scalars alone.
 * For a value that goes inside a document, `pointer` and `depth` say where, and how many containers enclose it.
 */
export function copyValue<Value>(value: Value, pointer = '', depth = 0): Value {
  const builder = new ValueBuilder();
  try {
    walkAtDepth(value, builder, depth);
  } catch (error) {
    throw Refusal.toError(error, pointer);
  }
  return builder.value as Value;
}
