// The browser's own versions of what Node.js has built in, compared with Node's.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { crc32 as zlibCrc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PAGE_SIZE } from '../../../storage/page.js';
import { Buffer as Ours } from '../../../storage/platform/browser/buffer.js';
import { crc32 } from '../../../storage/platform/browser/crc32.js';
import { deserialize, serialize } from '../../../storage/platform/browser/serialize.js';
import { SpillingLayer } from '../../../storage/stores/opfs/spilling-layer.js';
import { CHUNKS } from '../../../tools/build/contents.js';

const RUNS = { seed: 1, numRuns: 200 };
const ENCODINGS = ['utf8', 'latin1', 'utf16le', 'base64', 'base64url', 'hex'] as const;
const anyBytes = fc.uint8Array({ maxLength: 300, size: 'max' });
const anyText = fc.array(fc.nat(0xffff), { maxLength: 200, size: 'max' }).map((units) => String.fromCharCode(...units));
const position = fc.nat(320);

/** Runs `use` on a buffer of each kind, and compares the results and the bytes afterwards. */
function expectAlike(bytes: Uint8Array, use: (buffer: Buffer, kind: typeof Buffer) => unknown): void {
  const outcomeWith = (kind): unknown => {
    const buffer = kind.from(bytes);
    try {
      const result = use(buffer, kind);
      return [result instanceof Uint8Array ? [...result] : result, [...buffer]];
    } catch (error) {
      return error.name;
    }
  };
  expect(outcomeWith(Ours), String(use)).toEqual(outcomeWith(Buffer));
}

test.each(ENCODINGS)('%s is decoded and encoded as Node does', (encoding) => {
  const property = fc.property(anyBytes, anyText, position, position, (bytes, anyUnits, start, end) => {
    const text = /^(base|hex)/.test(encoding) ? Buffer.from(bytes).toString(encoding) : anyUnits;
    expectAlike(bytes, (buffer) => buffer.toString(encoding, start, start + 2 * (end >> 1)));
    expectAlike(bytes, (_, kind) => kind.from(text, encoding));
    expectAlike(bytes, (_, kind) => kind.byteLength(text, encoding));
    expectAlike(bytes, (buffer) => buffer.write(text, Math.min(start, bytes.length), encoding));
  });
  fc.assert(property, RUNS);
});

test('bytes are cut, copied, compared, found and summed as Node does', () => {
  const property = fc.property(
    anyBytes,
    anyBytes,
    position,
    position,
    position,
    (bytes, other, first, second, third) => {
      const start = Math.min(first, bytes.length);
      expectAlike(bytes, (buffer) => buffer.subarray(first - 50, second - 50));
      expectAlike(bytes, (_, kind) => [[...kind.alloc(first, '0')], kind.byteLength(other)]);
      expectAlike(bytes, (buffer) => buffer.copy(buffer, second, start, third));
      expectAlike(bytes, (buffer, kind) => kind.from(other).copy(buffer, second, 0, third));
      expectAlike(bytes, (buffer, kind) => kind.concat([buffer, other], third));
      expectAlike(bytes, (buffer, kind) => [
        kind.compare(buffer, other),
        buffer.equals(bytes),
        buffer.compare(bytes, 0, start),
      ]);
      expectAlike(bytes, (buffer) => [
        buffer.indexOf(bytes.subarray(start, start + 3)),
        buffer.indexOf(other),
        buffer.indexOf(7, first),
      ]);
      expect(crc32(Uint8Array.of(1, ...bytes), first)).toBe(zlibCrc32(Uint8Array.of(1, ...bytes), first));
    },
  );
  fc.assert(property, RUNS);
});

test('numbers are read and written as Node does, and not outside the buffer', () => {
  const names = [
    'UInt8',
    'Int8',
    ...['UInt16', 'Int16', 'UInt32', 'Int32', 'Double', 'BigUInt64'].flatMap((name) => [`${name}LE`, `${name}BE`]),
  ];
  const property = fc.property(fc.uint8Array({ minLength: 16, maxLength: 16 }), fc.nat(16), (bytes, at) => {
    for (const name of names)
      expectAlike(bytes, (buffer) => [buffer[`read${name}`](at), buffer[`write${name}`](buffer[`read${name}`](0), at)]);
    for (const name of ['UIntLE', 'UIntBE', 'IntLE'])
      expectAlike(bytes, (buffer) => buffer[`write${name}`](buffer[`read${name}`](0, 6), at, 6));
  });
  fc.assert(property, { ...RUNS, numRuns: 50 });
});

test('the scripts of the worker call no method of Buffer that ours lacks', () => {
  const folder = fileURLToPath(new URL('../../../dist/browser/', import.meta.url));
  const own = readdirSync(folder).filter(
    (name) => CHUNKS.some((chunk) => name === `${chunk.name}.js`) || name === 'worker.js',
  );
  const code = own.map((name) => readFileSync(folder + name, 'utf8')).join();
  const used = Object.keys(Buffer.prototype).filter(
    (name) => /^(read|write|swap)[A-Z\d]/.test(name) && code.includes(`.${name}(`),
  );
  expect(used).toContain('readUInt32LE');
  expect(used.filter((name) => !(name in Ours.prototype))).toEqual([]);
});

test('a serialized value comes back as its clone', () => {
  const everything = { withBigInt: true, withDate: true, withMap: true, withSet: true };
  const expectBack = (value: unknown) =>
    void expect(deserialize(serialize(value))).toStrictEqual(structuredClone(value));
  fc.assert(fc.property(fc.anything(everything), expectBack), RUNS);
  expectBack([
    JSON.parse('{"__proto__":[1]}'),
    '\ud83c',
    -0,
    /a/i,
    Float32Array.of(0.5),
    Uint8Array.of(1, 2).subarray(1),
  ]);
  const shared = {};
  const [first, second] = deserialize(serialize([shared, [shared]])) as [object, object[]];
  expect(second[0]).toBe(first);
});

test('a layer holds more pages than it keeps in memory', () => {
  const [layer, model] = [new SpillingLayer(), new Map<number, number | undefined>()];
  for (let step = 0; step < 6000; step++) {
    const [number, fill] = [(step * 7) % 2500, step % 11 === 0 ? undefined : step % 251];
    layer.set(number, fill === undefined ? undefined : Buffer.alloc(PAGE_SIZE, fill));
    model.set(number, fill);
  }
  expect(new Map([...layer.keys()].map((number) => [number, layer.get(number)?.[PAGE_SIZE - 1]]))).toEqual(model);
  layer.clear();
  expect(layer.has(0)).toBe(false);
});
