// A browser clones values, but cannot write a clone down. So a value is written as JSON, in which an array starts with
// a tag that says what it stands for. An object that occurs again is written as its number.

enum Tag {
  Array,
  Object,
  Seen,
  Undefined,
  Number,
  BigInt,
  Date,
  RegExp,
  Bytes,
  Floats,
  Doubles,
  Map,
  Set,
}

const VIEWS = { [Tag.Bytes]: Uint8Array, [Tag.Floats]: Float32Array, [Tag.Doubles]: Float64Array };

export function serialize(root: unknown): Buffer {
  const seen = new Map<object, number>();
  const encode = (value: unknown): unknown => {
    if (value === undefined) return [Tag.Undefined];
    if (typeof value === 'bigint') return [Tag.BigInt, String(value)];
    if (typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0)))
      return [Tag.Number, value === 0 ? '-0' : String(value)];
    if (typeof value !== 'object' || value === null) return value;
    if (seen.has(value)) return [Tag.Seen, seen.get(value)];
    seen.set(value, seen.size);
    if (value instanceof Date) return [Tag.Date, value.getTime()];
    if (value instanceof RegExp) return [Tag.RegExp, value.source, value.flags];
    if (ArrayBuffer.isView(value)) {
      const tag = value instanceof Float32Array ? Tag.Floats : value instanceof Float64Array ? Tag.Doubles : Tag.Bytes;
      return [tag, Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')];
    }
    const tag = Array.isArray(value)
      ? Tag.Array
      : value instanceof Set
        ? Tag.Set
        : value instanceof Map
          ? Tag.Map
          : Tag.Object;
    const encoded: unknown[] = [tag];
    if (tag !== Tag.Object) for (const item of value as Iterable<unknown>) encoded.push(encode(item));
    else for (const [name, field] of Object.entries(value)) encoded.push(name, encode(field));
    return encoded;
  };
  return Buffer.from(JSON.stringify(encode(root)));
}

export function deserialize(bytes: Buffer): unknown {
  const seen: object[] = [];
  const note = <Value extends object>(value: Value): Value => {
    seen.push(value);
    return value;
  };
  const decode = (encoded: unknown): unknown => {
    if (!Array.isArray(encoded)) return encoded;
    const [tag, first, second] = encoded as [Tag, never, never];
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Number:
        return Number(first);
      case Tag.BigInt:
        return BigInt(first);
      case Tag.Seen:
        return seen[first];
      case Tag.Date:
        return note(new Date(first));
      case Tag.RegExp:
        return note(new RegExp(first, second));
      case Tag.Bytes:
      case Tag.Floats:
      case Tag.Doubles:
        return note(new VIEWS[tag](new Uint8Array(Buffer.from(first, 'base64')).buffer));
      case Tag.Object: {
        const object = note<Record<string, unknown>>({});
        for (let at = 1; at < encoded.length; at += 2) {
          const value = decode(encoded[at + 1]);
          if (encoded[at] !== '__proto__') object[encoded[at]] = value;
          else
            Object.defineProperty(object, '__proto__', { value, writable: true, enumerable: true, configurable: true });
        }
        return object;
      }
      default: {
        const list = note(tag === Tag.Array ? [] : tag === Tag.Set ? new Set() : new Map()) as
          | unknown[]
          | Set<unknown>
          | Map<unknown, unknown>;
        for (let at = 1; at < encoded.length; at++) {
          const item = decode(encoded[at]);
          if (Array.isArray(list)) list.push(item);
          else if (list instanceof Set) list.add(item);
          else list.set(...(item as [unknown, unknown]));
        }
        return list;
      }
    }
  };
  return decode(JSON.parse(bytes.toString()));
}
