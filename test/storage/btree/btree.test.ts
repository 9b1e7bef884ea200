import { describe, expect, it } from 'vitest';
import { BTree } from '../../../storage/btree/btree.js';
import { KeyBatch } from '../../../storage/btree/key-batch.js';
import { LONG_KEY, MAX_INLINE_KEY, NODE_CAPACITY } from '../../../storage/btree/node.js';
import { PAGE_SIZE, PageKind, seal } from '../../../storage/page.js';
import { Pager } from '../../../storage/pager/pager.js';
import { FREE_CLASS, SpaceMap } from '../../../storage/pager/space-map.js';
import { MemoryStore } from '../../../storage/stores/memory-store.js';
import { Random } from '../../harness/simulator/random.js';

function newTree(cacheSize = 0) {
  const store = new MemoryStore();
  const pager = new Pager(store, cacheSize);
  const space = new SpaceMap(pager);
  pager.beginWrite();
  const tree = BTree.create(pager, space);
  // All but the header and the one map page.
  const pagesInUse = () => pager.pageCount - 2 - space.countOf(FREE_CLASS);
  return { store, pager, tree, pagesInUse };
}

function keysOf(tree: BTree, from?: Uint8Array, isDescending = false, limit = Infinity, skip = 0) {
  const keys: string[] = [];
  tree.scan(
    from,
    isDescending,
    (bytes, start, end) => {
      return keys.push(Buffer.from(bytes.subarray(start, end)).toString('latin1')) < limit;
    },
    skip,
  );
  return keys;
}

function pagesOf(tree: BTree) {
  const pages: number[] = [];
  tree.verify((page) => pages.push(page));
  expect(new Set(pages).size).toBe(pages.length);
  return pages;
}

const bytesOf = (key: string) => Buffer.from(key, 'latin1');
const numbered = (number: number) => String(number).padStart(10, '0');

const KEY_KINDS: Record<string, (random: Random) => string> = {
  short: (random) => String.fromCharCode(...random.list(random.below(12), () => random.pick([0, 1, 127, 128, 255]))),
  medium: (random) => 'p'.repeat(random.pick([200, 700])) + random.below(3000),
  'near the inline limit': (random) => 'p'.repeat(MAX_INLINE_KEY - 4 + random.below(6)) + random.below(300),
  'of any length': (random) => random.below(9) + 'p'.repeat(random.size(20_000)) + random.below(50),
  'that differ only in their tails': (random) => 'p'.repeat(LONG_KEY + 9000) + random.below(400),
};

describe.each(Object.entries(KEY_KINDS))('with keys %s', (name, newKey) => {
  it.each([0, 1 << 20])('agrees with a sorted array through rollbacks, with a cache of %i bytes', (cacheSize) => {
    const random = new Random(cacheSize + 1);
    const { pager, tree, pagesInUse } = newTree(cacheSize);
    let model = new Set(random.list(cacheSize === 0 ? 0 : 200, () => newKey(random)));
    tree.load([...model].sort().map(bytesOf));
    for (const insertShare of [0.9, 0.9, 0.9, 0.5, 0.9, 0.2, 0.2, 0.9, 0, 0, 0]) {
      const before = new Set(model);
      const present = [...model];
      pager.beginNested();
      for (let step = 0; step < (name === 'short' ? 2000 : 150); step++) {
        if (random.chance(insertShare)) {
          const key = newKey(random);
          expect(tree.insert(bytesOf(key))).toBe(!model.has(key));
          present.push(key);
          model.add(key);
        } else if (insertShare > 0 && random.chance(0.3)) {
          const old = random.pick(present) ?? '';
          const key = random.pick([old, old + newKey(random), old.slice(0, -1), newKey(random)]);
          tree.replace(bytesOf(old), bytesOf(key));
          model.delete(old);
          present.push(key);
          model.add(key);
        } else if (random.chance(name === 'short' ? 0.002 : 0.03)) {
          const [low, high] = [random.pick(present) ?? '', newKey(random)];
          tree.deleteRange(bytesOf(low), bytesOf(high));
          for (const key of model) if (key >= low && key < high) model.delete(key);
        } else {
          const key = random.pick(present) ?? '';
          expect(tree.delete(bytesOf(key))).toBe(model.delete(key));
        }
      }
      if (random.chance(0.25)) {
        pager.rollback();
        model = before;
      } else {
        pager.commit();
      }
      const sorted = [...model].sort();
      expect(keysOf(tree)).toEqual(sorted);
      expect(pagesOf(tree).length).toBe(pagesInUse());
      for (const from of random.list(10, () => (random.chance(0.5) && random.pick(sorted)) || newKey(random))) {
        expect(tree.has(bytesOf(from))).toBe(model.has(from));
        expect(keysOf(tree, bytesOf(from), false, 9)).toEqual(sorted.filter((key) => key >= from).slice(0, 9));
        const below = sorted.filter((key) => key <= from).reverse();
        expect(keysOf(tree, bytesOf(from), true, 9)).toEqual(below.slice(0, 9));
        const above = sorted.filter((key) => key >= from);
        const skip = random.below(sorted.length + 1);
        expect(keysOf(tree, bytesOf(from), false, 3, skip)).toEqual(above.slice(skip, skip + 3));
        expect(keysOf(tree, bytesOf(from), true, 3, skip)).toEqual(below.slice(skip, skip + 3));
        const to = newKey(random);
        expect(tree.count(bytesOf(from), bytesOf(to))).toBe(above.filter((key) => key < to).length);
        expect([tree.count(bytesOf(from)), tree.count()]).toEqual([above.length, sorted.length]);
      }
    }
    for (const key of model) tree.delete(bytesOf(key));
    expect(pagesOf(tree)).toEqual([tree.root]);
    expect(pagesInUse()).toBe(1);
  });

  it('frees every page when it is destroyed', () => {
    const random = new Random(3);
    const { tree, pagesInUse } = newTree();
    for (let count = 0; count < 200; count++) tree.insert(bytesOf(newKey(random)));
    tree.destroy();
    expect(pagesInUse()).toBe(0);
  });
});

describe('the use of pages', () => {
  const count = 40_000;
  const fullLeaves = (count * 14) / NODE_CAPACITY;

  it.each([
    ['one ascending run', (index: number) => numbered(index)],
    ['four ascending runs in turn', (index: number) => numbered((index % 4) * 1e9 + index)],
  ])('is full after %s', (_, keyAt) => {
    const { tree } = newTree(1 << 22);
    for (let index = 0; index < count; index++) tree.insert(bytesOf(keyAt(index)));
    expect(pagesOf(tree).length).toBeLessThan(fullLeaves * 1.15);
  });

  it('stays half full where keys descend into the gap behind a full leaf', () => {
    const { tree } = newTree(1 << 22);
    for (let index = 0; index < Math.floor(NODE_CAPACITY / 14); index++) tree.insert(bytesOf(numbered(index)));
    for (let index = count; index > 1000; index--) tree.insert(bytesOf(numbered(index)));
    expect(pagesOf(tree).length).toBeLessThan(fullLeaves * 2.1);
  });

  it('is full after a load from one reused buffer, and shrinks as keys go', () => {
    const { tree } = newTree(1 << 22);
    const key = Buffer.alloc(10);
    tree.load(
      (function* () {
        for (let index = 0; index < count * 2; index++) yield key.fill(numbered(index >> 1));
      })(),
    );
    expect(keysOf(tree, undefined, true)).toEqual(Array.from({ length: count }, (_, at) => numbered(count - 1 - at)));
    expect(pagesOf(tree).length).toBeLessThan(fullLeaves + 3);
    for (let index = 0; index < count; index++) if (index % 10 !== 0) tree.delete(bytesOf(numbered(index)));
    expect(pagesOf(tree).length).toBeLessThan(fullLeaves / 3);
  });
});

it('refuses to load keys out of order, or into a tree that has some', () => {
  const { tree } = newTree();
  expect(() => tree.load(['b', 'a'].map(bytesOf))).toThrow(/ascending/);
  tree.insert(bytesOf('a'));
  expect(() => tree.load([])).toThrow(/empty/);
});

it('answers CORRUPT and nothing worse, whatever is changed in its pages', () => {
  const random = new Random(4);
  const { store, pager, tree } = newTree();
  const keys = random.list(120, () => bytesOf(KEY_KINDS[random.pick(['medium', 'of any length'])](random)));
  for (const key of keys) tree.insert(key);
  const pages = pagesOf(tree);
  const nodes = pages.filter((page) => pager.readAny(page).kind !== PageKind.IndexOverflow);
  pager.commit();
  let refusals = 0;
  for (let round = 0; round < 400; round++) {
    const damaged = new Pager(store.connect(), 1 << 22);
    damaged.beginWrite();
    const number = random.pick(random.chance(0.8) ? nodes : pages);
    const [bytes] = damaged.store.read([number]);
    const at = random.chance(0.7) ? 8 + random.below(30) : 8 + random.below(PAGE_SIZE - 10);
    bytes.writeUInt16LE(random.chance(0.5) ? random.pick(pages) : random.below(1 << 16), at);
    damaged.store.write([{ number, bytes: seal(bytes) }]);
    const victim = new BTree(damaged, new SpaceMap(damaged), tree.root);
    const uses = [
      () => victim.verify(() => {}),
      () => keysOf(victim),
      () => keys.map((key) => victim.count(key)),
      () => keys.map((key) => victim.insert(Buffer.concat([key, bytesOf('!')]))),
      () => keys.map((key) => victim.delete(key)),
      () => victim.destroy(),
    ];
    try {
      random.pick(uses)();
    } catch (error) {
      expect(error).toMatchObject({ code: 'CORRUPT' });
      refusals++;
    }
    damaged.close();
  }
  expect(refusals).toBeGreaterThan(100);
});

function batchOf(keys: Iterable<string>) {
  const batch = new KeyBatch();
  for (const key of keys) {
    batch.write(bytesOf(key), 0, key.length);
    batch.endKey();
  }
  return batch;
}

describe('a batch', () => {
  it.each(Object.entries(KEY_KINDS))('of keys %s has the effect of single inserts', (name, newKey) => {
    const random = new Random(7);
    const { tree, pagesInUse } = newTree();
    const model = new Set<string>();
    for (const size of [3, 40, 1, 300, 20, name === 'short' ? 20_000 : 400, 100]) {
      const keys = new Set(random.list(size, () => newKey(random)));
      tree.insertBatch(batchOf(keys));
      for (const key of keys) model.add(key);
      for (const key of [...model].filter(() => random.chance(0.1)))
        expect(tree.delete(bytesOf(key))).toBe(model.delete(key));
      const sorted = [...model].sort();
      expect(keysOf(tree).join('|') === sorted.join('|')).toBe(true);
      expect([tree.count(), pagesOf(tree).length]).toEqual([model.size, pagesInUse()]);
      for (const key of random.list(50, () => random.pick(sorted))) {
        expect(tree.mayHavePrefix(bytesOf(`-${key}`), 1, 1 + random.below(key.length + 1))).toBe(true);
      }
      expect(tree.mayHavePrefix(bytesOf('absent'), 0, 6)).toBe(false);
    }
  });

  it('leaves full leaves behind where keys ascend in several places', () => {
    const { tree, pagesInUse } = newTree(1 << 24);
    for (let first = 0; first < 10_000; first += 100) {
      tree.insertBatch(
        batchOf([...'abc'].flatMap((group) => Array.from({ length: 100 }, (_, at) => group + numbered(first + at)))),
      );
    }
    expect(pagesOf(tree)).toHaveLength(pagesInUse());
    expect(pagesInUse()).toBeLessThan((1.2 * 30_000 * 15) / NODE_CAPACITY);
  });
});
