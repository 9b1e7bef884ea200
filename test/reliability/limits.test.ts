import { expect, it } from 'vitest';
import { inProcess } from '../support/child.js';
import { fileWith, opened } from '../support/damage.js';

// Most of these inputs have no end, so a refusal that came late would never come.
const CAPPED = { flags: ['--max-old-space-size=64'] };

it('refuses nesting, digits, padding and regexes past their limits, under a capped heap', async () => {
  const exceed = ({ open, codeOf, parse, compileRegex, compileSchema, JsonReader, ValueBuilder }) => {
    const rows = open().collection('rows');
    const endless = () => ({
      get deeper() {
        return endless();
      },
    });
    const feed = (chunk) => {
      for (const reader = new JsonReader(new ValueBuilder()); ; ) reader.write(chunk);
    };
    rows.insert([]);
    return [
      () => rows.insert(endless()),
      () => rows.insertText('['.repeat(1e7)),
      () =>
        rows.insertEvents((handler) => {
          for (;;) handler.startArray();
        }),
      () => rows.set(1, '/0'.repeat(5000), 1),
      () => rows.set(1, '/4000000000', 1, { force: true }),
      () => rows.insert(2n ** 10_000_000n),
      () => parse('1'.repeat(1e7)),
      () => feed('{"a":'),
      () => feed('1234567890'),
      () => compileRegex('((a{1000}){1000}){1000}'),
      () => compileSchema(endless()),
    ].map(codeOf);
  };
  expect(await inProcess(exceed, [], CAPPED)).toEqual(new Array(11).fill('LIMIT'));
});

it('refuses a document without an end at 256 MiB, in bounded memory, and keeps nothing of it', async () => {
  const path = fileWith((db) => db.collection('rows').insert('before'));
  const exceed = ({ open, codeOf }, path) => {
    const db = open(path, { cacheSize: 4 << 20, durability: 'normal' });
    const piece = 'x'.repeat(1 << 20);
    let count = 0;
    const code = codeOf(() =>
      db.collection('rows').insertEvents((handler) => {
        for (handler.startArray(); ; count++) handler.string(piece);
      }),
    );
    db.close();
    return { code, count, peakMiB: process.resourceUsage().maxRSS / 1024 };
  };
  const { code, count, peakMiB } = await inProcess(exceed, [path], CAPPED);
  expect([code, count]).toEqual(['LIMIT', 255]);
  expect(peakMiB).toBeLessThan(220);
  const db = opened(path);
  expect([db.collection('rows').insert('after'), db.check().ok]).toEqual([2, true]);
});
