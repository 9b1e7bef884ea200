import { JsonReader, ValueBuilder } from '../../src/index.js';

/** The error that `action` throws. */
export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

/** Reads `input` in chunks of the given sizes, over and over. Bytes come through one buffer that is spoilt after use. */
export function readInChunks(input, sizes, options?, handler = new ValueBuilder()) {
  const reader = new JsonReader(handler, options);
  for (let start = 0, turn = 0; start < input.length; turn++) {
    const end = start + sizes[turn % sizes.length];
    const chunk = typeof input === 'string' ? input.slice(start, end) : Uint8Array.from(input.subarray(start, end));
    reader.write(chunk);
    if (typeof chunk !== 'string') chunk.fill(0xff);
    start = end;
  }
  reader.end();
  return handler.value;
}

/** A handler whose `value` lists its events. It stops the source at the event numbered `stopAt`. */
export function recorder(stopAt = -1, extra: string[] = []) {
  const handler = { value: [] };
  const events = ['null', 'boolean', 'number', 'string', 'startObject', 'key', 'endObject', 'startArray', 'endArray'];
  for (const event of [...events, ...extra]) {
    handler[event] = (...values) => handler.value.push([event, ...values]) - 1 !== stopAt;
  }
  return handler;
}

export function nested(depth: number, innermost: unknown = 1) {
  let value = innermost;
  for (let level = 0; level < depth; level++) value = [value];
  return value;
}
