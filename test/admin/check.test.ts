import { describe, expect, it } from 'vitest';
import { open, salvage } from '../../src/index.js';
import { BLOCKS_START, BlockKind, blockKindAt, blockLengthAt, carveBlock, findHole } from '../../storage/block.js';
import { cellAt, removeCell } from '../../storage/btree/node.js';
import { PAGE_HEADER_SIZE, type Page, PageKind } from '../../storage/page.js';
import { Header } from '../../storage/pager/header.js';
import { CHILD_OFFSET, CONTAINER_SIZE, FORWARD_COUNT_OFFSET, HEAD_SIZE, setLink } from '../../storage/record.js';
import { SQLITE_PAGE_SIZE } from '../../storage/stores/sqlite/layout.js';
import { blank, changeFile, changePage, fileWith, forgePage, opened, people, personAt } from '../support/damage.js';
import { refusalOf } from '../support/values.js';

const sample = () =>
  fileWith((db) => {
    db.collection('people').insertMany(people(1500));
    db.collection('people').createIndex('age');
  });

const ROOT = BLOCKS_START + 2;
const flip = (at: number) => (page: Page) => (page.bytes[at] ^= 1);
const messagesOf = (path: string) =>
  opened(path)
    .check()
    .problems.map(({ message }) => message)
    .join('\n');

it('finds nothing in a sound file, an empty one, or one in the middle of a transaction', () => {
  const db = opened(sample());
  expect([db.check(), open().check()]).toEqual([0, 1].map(() => ({ ok: true, problems: [] })));
  db.transaction(() => expect(db.collection('more').insert({}) && db.check().ok).toBe(true));
});

it('names a damaged page and its documents, while those on other pages stay readable', () => {
  const path = sample();
  const page = changePage(path, PageKind.Data, 2, flip(100));
  const db = opened(path);
  const { ok, problems } = db.check();
  const named = problems.flatMap(({ oid }) => oid ?? []);
  expect(ok).toBe(false);
  expect(problems[1]).toEqual({
    page,
    collection: 'people',
    oid: named[0],
    message: expect.stringMatching(/checksum/),
  });
  for (let oid = 1; oid <= 1500; oid++) {
    const get = () => db.collection('people').get(oid);
    if (named.includes(oid)) expect(refusalOf('CORRUPT', get).page).toBe(page);
    else expect(get()).toEqual(personAt(oid));
  }
});

it.each([PageKind.Header, PageKind.Data, PageKind.Meta])('sees damage behind a cached page of kind %i', (kind) => {
  const path = sample();
  const db = opened(path);
  db.collection('people').find();
  const page = changePage(path, kind, 0, blank);
  expect(db.check().problems[0]).toMatchObject({ page });
});

it('lists no more than 1,000 problems', () => {
  const path = sample();
  for (let count = 0; count < 12; count++) changePage(path, PageKind.Data, 0, blank);
  const { problems } = opened(path).check();
  expect([problems.length, problems[1000].message]).toEqual([1001, expect.stringMatching(/\d+ more/)]);
});

it("finds damage to SQLite's own bookkeeping, which no read would meet", () => {
  const path = sample();
  const freePageCountOffset = 36;
  changeFile(path, (bytes) => bytes.fill(1, freePageCountOffset + 3, freePageCountOffset + 4));
  expect(messagesOf(path)).toMatch(/SQLite.*freelist/is);
});

it("reports a blanked page of SQLite's", () => {
  const path = sample();
  changeFile(path, (bytes) => bytes.fill(0, 8 * SQLITE_PAGE_SIZE, 9 * SQLITE_PAGE_SIZE));
  expect(messagesOf(path)).toMatch(/Page \d+ is damaged/);
});

describe('behind a right checksum', () => {
  const leak = (page: Page) => carveBlock(page, findHole(page, 20), 20, BlockKind.Run);
  const loop = (page: Page) => setLink(page.view, ROOT + CHILD_OFFSET, 0x2000 - 1);
  const sameChild = (page: Page) => page.bytes.copyWithin(PAGE_HEADER_SIZE + 4, PAGE_HEADER_SIZE, PAGE_HEADER_SIZE + 4);

  it.each([
    ['a block that nothing owns', PageKind.Data, -1, leak, /no document owns/],
    ['a link out of its block', PageKind.Data, 0, loop, /record at/],
    ['a list that ends early', PageKind.Data, 0, (page) => setLink(page.view, ROOT + HEAD_SIZE, 0), /children/],
    ['a wrong room class', PageKind.SpaceMap, 0, flip(PAGE_HEADER_SIZE + 1), /free-space map/],
    ['a wrong count of free pages', PageKind.Header, 0, flip(Header.RoomClasses + 8), /counts of free space/],
    ['a wrong count of documents', PageKind.Header, 0, flip(Header.DirectoryHeads + 13), /count of documents/],
    ['a page count beyond the file', PageKind.Header, 0, flip(Header.PageCount + 3), /file ends/],
    ['a directory page with two parents', PageKind.DirectoryBranch, 0, sameChild, /link to a DirectoryPair/],
    ['a wrong directory entry', PageKind.DirectoryLeaf, 0, (page) => page.bytes.copyWithin(18, 24, 30), /is not at/],
    ['a layout that belies its hash', PageKind.Meta, 0, (page) => flip(page.bytes.indexOf('street'))(page), /hash/],
    ['meta copies that differ', PageKind.Meta, 1, flip(20), /no true copy/],
    ['index keys out of order', PageKind.IndexLeaf, 1, (page) => page.bytes.copyWithin(22, 40, 42), /order|overlap/],
    ['an index that lacks a key', PageKind.IndexLeaf, 0, (page) => removeCell(page, 3), /age/],
    ['an index with a wrong key', PageKind.IndexLeaf, 0, (page) => (page.bytes[cellAt(page, 0) + 2] = 0), /age/],
  ])('finds %s', (_, kind, index, change, message) => {
    const path = sample();
    forgePage(path, kind, index, change);
    expect(messagesOf(path)).toMatch(message);
  });

  it('finds a page that nothing leads to', () => {
    const path = sample();
    let catalogPage = 0;
    forgePage(path, PageKind.Header, 0, ({ view }) => {
      catalogPage = view.getUint32(Header.Catalog + 4, true);
      view.setUint32(Header.Catalog + 8, 0, true);
    });
    expect(messagesOf(path)).toContain(`Page ${catalogPage} is in use, but nothing leads to it`);
  });

  it('finds a forward that miscounts its run', () => {
    const path = fileWith((db) => db.collection('lists').insert(people(200)));
    forgePage(path, PageKind.Data, -1, (page) => {
      let block = BLOCKS_START;
      while (blockKindAt(page, block) !== BlockKind.LargeRoot) block += blockLengthAt(page, block);
      page.bytes[block + 6 + CONTAINER_SIZE + FORWARD_COUNT_OFFSET]++;
    });
    expect(messagesOf(path)).toMatch(/another number of children than it says/);
  });

  it('makes a schema that cannot be read CORRUPT', () => {
    const path = fileWith((db) => db.collection('people').setSchema({ type: 'object' }));
    forgePage(path, PageKind.Meta, 2, (page) => flip(page.bytes.indexOf('remotes'))(page));
    refusalOf('CORRUPT', () => opened(path).collection('people').insert({}));
  });

  it('makes no walk endless by a count of pages or oids that is far too high', () => {
    const path = sample();
    forgePage(path, PageKind.Header, 0, ({ view }) => {
      view.setUint32(Header.PageCount, 2 ** 32 - 1, true);
      view.setFloat64(Header.DirectoryHeads, 2 ** 53 + 2, true);
    });
    expect(salvage(path, `${path}.new`).copied).toBe(1500);
    const db = opened(path);
    refusalOf('CORRUPT', () => db.stats());
    refusalOf('CORRUPT', () => db.collection('people').find());
  });

  it('gives out no oid from a counter that makes no sense', () => {
    const path = sample();
    forgePage(path, PageKind.Header, 0, ({ view }) => view.setFloat64(Header.DirectoryHeads, 0, true));
    refusalOf('CORRUPT', () => opened(path).collection('people').insert({}));
    expect(messagesOf(path)).toMatch(/makes no sense/);
  });
});
