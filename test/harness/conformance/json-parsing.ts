import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { JsonReader, PagechainError, parse, ValueBuilder } from '../../../src/index.js';
import { type Tally, tally } from './suite.js';

const READERS: ((bytes: Buffer) => unknown)[] = [parse, parseByteByByte];

/** JSONTestSuite: `y_` files must give the value that `JSON.parse` gives, and `n_` files must be refused. */
export function runJsonParsing(folder: string): Tally[] {
  const suite = join(folder, 'json-parsing');
  const files = readdirSync(suite).sort();
  const run = (name: string, prefix: string, check: (bytes: Buffer) => void): Tally =>
    tally(
      name,
      files
        .filter((file) => file.startsWith(prefix))
        .map((file) => [file, () => check(readFileSync(join(suite, file)))]),
    );
  return [run('JSON parsing, must accept', 'y_', checkAccepted), run('JSON parsing, must refuse', 'n_', checkRefused)];
}

function checkAccepted(bytes: Buffer): void {
  // `JSON.parse` rounds large integers, so they are compared as it sees them.
  const rounded = (value: unknown): unknown => {
    if (typeof value === 'bigint') return Number(value);
    return Array.isArray(value) ? value.map(rounded) : value;
  };
  for (const read of READERS) assert.deepEqual(rounded(read(bytes)), JSON.parse(bytes.toString()));
}

function checkRefused(bytes: Buffer): void {
  for (const read of READERS) assert.throws(() => read(bytes), PagechainError);
}

function parseByteByByte(bytes: Buffer): unknown {
  const builder = new ValueBuilder();
  const reader = new JsonReader(builder);
  for (const byte of bytes) reader.write(Uint8Array.of(byte));
  reader.end();
  return builder.value;
}
