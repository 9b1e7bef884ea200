import { crc32 } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { Checksum } from '../../storage/checksum.js';
import { PAGE_SIZE } from '../../storage/page.js';
import { Random } from '../harness/simulator/random.js';

afterEach(() => void vi.unstubAllGlobals());

function expectZlibsResults() {
  const random = new Random(1);
  const checksum = new Checksum(4, PAGE_SIZE);
  for (let round = 0; round < 300; round++) {
    const size = round % 10 === 9 ? 12 + random.below(9000) : PAGE_SIZE;
    const bytes = Buffer.alloc(size + 3, round % 2 === 0 ? 0 : 0xff).subarray(3);
    for (let count = round * 10; count > 0; count--) bytes[random.below(size)] = random.below(256);
    const before = Buffer.from(bytes);
    expect(checksum.of(bytes)).toBe(crc32(bytes.subarray(4)));
    expect(bytes.equals(before)).toBe(true);
  }
}

test('the checksum is that of zlib, before and after WebAssembly has taken over', () => {
  const made: unknown[] = [];
  class Instance extends WebAssembly.Instance {
    constructor(module) {
      super(module);
      made.push(this);
    }
  }
  vi.stubGlobal('WebAssembly', { Module: WebAssembly.Module, Instance });
  expectZlibsResults();
  expect(made).toHaveLength(1);
});

test('it is the same without WebAssembly', () => {
  vi.stubGlobal('WebAssembly', undefined);
  expectZlibsResults();
});
