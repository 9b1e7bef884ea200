import { expect, test } from 'vitest';
import { PAGE_HEADER_SIZE, PageKind } from '../../storage/page.js';
import { Pager } from '../../storage/pager/pager.js';
import { SpaceMap } from '../../storage/pager/space-map.js';
import { MemoryStore } from '../../storage/stores/memory-store.js';
import { Random } from '../harness/simulator/random.js';

const PAGES = 6;
const LENGTH = 16;
const END = PAGE_HEADER_SIZE + LENGTH;

test.each([
  ['in memory', 1e7],
  ['with spills', 80_000],
])('savepoints undo changes of a few bytes and of whole pages, in any mix: %s', (_, cacheSize) => {
  const random = new Random(cacheSize);
  const pager = new Pager(new MemoryStore(), cacheSize);
  pager.beginWrite();
  const space = new SpaceMap(pager);
  const numbers = Array.from({ length: PAGES }, () => space.allocatePage(PageKind.Data).number);
  pager.commit();
  // The state when each open savepoint began, and the present one.
  const saved: Buffer[][] = [];
  let expected = numbers.map(() => Buffer.alloc(LENGTH));
  for (let step = 0; step < 20_000; step++) {
    const choice = random.below(20);
    if (saved.length === 0 || (choice < 4 && saved.length < 5)) {
      if (saved.length === 0) pager.beginWrite();
      else pager.beginNested();
      saved.push(expected.map((bytes) => Buffer.from(bytes)));
    } else if (choice < 7 && (saved.length > 1 || random.below(8) === 0)) {
      const before = saved.pop() as Buffer[];
      if (choice === 4) pager.rollback();
      else pager.commit();
      if (choice === 4) expected = before;
    } else {
      pager.spillIfFull();
      const [which, start, value] = [random.below(PAGES), random.below(LENGTH - 4), random.below(256)];
      const at = PAGE_HEADER_SIZE + start;
      const page =
        choice === 19
          ? pager.write(numbers[which], PageKind.Data)
          : pager.writeBytes(numbers[which], PageKind.Data, at, at + 4);
      page.bytes.fill(value, at, at + 4);
      expected[which].fill(value, start, start + 4);
    }
    if (saved.length === 0) continue;
    const found = numbers.map((number) => pager.read(number, PageKind.Data).bytes.subarray(PAGE_HEADER_SIZE, END));
    if (!Buffer.concat(found).equals(Buffer.concat(expected)))
      expect({ step, found }).toEqual({ step, found: expected });
  }
});
