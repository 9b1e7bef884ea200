import { expect, onTestFinished, test, vi } from 'vitest';
import { createKernel } from '../../src/indexes/vector/kernel.js';
import { KERNEL_BASE64 } from '../../src/indexes/vector/kernel-bytes.js';
import { Quantizer } from '../../src/indexes/vector/quantizer.js';
import { crc32 } from '../../storage/platform/index.js';
import { assembleKernel } from '../../tools/vectors/assemble.js';
import { synthetic } from '../query/vector/support.js';

test('the assembled kernel is that of its source', async () => {
  expect(KERNEL_BASE64).toBe(await assembleKernel());
});

test('the twin stands in where WebAssembly is missing, and agrees with it', () => {
  const native = createKernel(65_536);
  vi.stubGlobal('WebAssembly', undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  const twin = createKernel(65_536);
  expect([native, twin].map(({ dot }) => String(dot).includes('native code'))).toEqual([true, false]);
  const [floats] = synthetic(16_384).topics(1);
  for (const kernel of [native, twin]) kernel.floats.set(floats);
  for (const size of [32, 96, 1536, 6144]) {
    expect(twin.dot(16, 8192, size)).toBe(native.dot(16, 8192, size));
    expect(twin.distance(16, 8192, size)).toBe(native.distance(16, 8192, size));
    expect(twin.roughDistance(16, 8192, size) / native.roughDistance(16, 8192, size)).toBeCloseTo(1, 4);
    expect(twin.mismatch(13, 8192, size + 8)).toBe(native.mismatch(13, 8192, size + 8));
  }
});

test.each([3, 100, 384, 1984])('the rotation keeps the length of %i dimensions', (dimensions) => {
  const [vector] = synthetic(dimensions).topics(1);
  expect(Math.hypot(...new Quantizer(dimensions, 'dot').pointOf(vector))).toBeCloseTo(Math.hypot(...vector), 4);
});

test('codes stay as stored files have them', () => {
  const quantizer = new Quantizer(100, 'cosine');
  const code = new Uint8Array(quantizer.codeSize);
  quantizer.encode(
    quantizer.pointOf(Float32Array.from({ length: 100 }, (_, at) => at - 30)),
    new Float32Array(128),
    code,
  );
  expect(crc32(code)).toMatchInlineSnapshot(`1382759835`);
});
