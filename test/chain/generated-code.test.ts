import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

/** Enough documents of each shape for every stage of generated code. */
const PROGRAM = `
  const { deepStrictEqual, throws } = require('node:assert');
  const collection = require(process.argv[1]).open().collection('c');
  const values = Array.from({ length: 3000 }, (_, n) => ({
    n,
    home: { city: 'city ' + n, street: 'улица ' + n, flat: 'кв ' + n, note: 'я' + n },
    inherited: { toString: n, constructor: n / 3 },
  }));
  collection.setSchema({ properties: { n: { type: 'integer' } } });
  collection.insertMany(values);
  deepStrictEqual(collection.find(), values.map((value, n) => ({ oid: n + 1, value })));
  // The loop of a scan is generated only after several batches have asked for it.
  for (let round = 0; round < 3; round++) deepStrictEqual(collection.count({ 'home.city': { $regex: '99$' } }), 30);
  deepStrictEqual(collection.getText(3000), JSON.stringify(values[2999]));
  throws(() => collection.set(1, '/n', 0.5), { code: 'SCHEMA_VIOLATION' });
  console.log('done');
`;

it.each([
  ['where code generation is disallowed', ['--disallow-code-generation-from-strings'], ''],
  ['where Object.prototype is frozen', [], 'require(process.argv[1]).open(); Object.freeze(Object.prototype);'],
])('gives the same results %s', (_, flags, prelude) => {
  const library = fileURLToPath(new URL('../../dist/index.cjs', import.meta.url));
  const { stdout, stderr } = spawnSync(process.execPath, [...flags, '-e', prelude + PROGRAM, library], {
    encoding: 'utf8',
  });
  expect(stdout, stderr).toBe('done\n');
});
