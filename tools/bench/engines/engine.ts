import { closeSync, openSync, readSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import type { Condition, Document, Grouping, Path } from '../data/set.js';
import { MEBIBYTE } from '../files.js';

/** An open database. Oids count from 1, every read builds a new value, and a commit is on disk when it returns. */
export interface Store {
  /** Adds all the documents in one commit. */
  fill(documents: Document[]): void;
  /** The same from a file with a document on each line. */
  importLines(file: string): void;
  insert(document: Document): number;
  get(oid: number): unknown;
  getText(oid: number): string | undefined;
  /** These three prepare a call, as a program would that makes it often. */
  fieldReader(path: Path): (oid: number) => unknown;
  fieldWriter(path: Path): (oid: number, value: unknown) => void;
  /** Creates an index. Absent where the engine has none. */
  indexedFinder?(path: Path): (key: string) => unknown[];
  /** The matching documents, in oid order. */
  filter(condition: Condition): unknown[];
  /** One group for each value, in any order. Absent where the engine cannot group. */
  group?(grouping: Grouping): Group[];
  /** Runs many reads in the engine's cheapest way. */
  reading<Result>(work: () => Result): Result;
  transaction(work: () => void): void;
  close(): void;
}

export interface Group {
  _id: unknown;
  count: number;
  average: number | null;
}

export type Engine = (path: string, cacheBytes?: number) => Store;

/** pagechain's default, which SQLite is given too. */
export const DEFAULT_CACHE_BYTES = 256 * MEBIBYTE;

/** For the peers, which have no import of their own. Like ours, it does not hold the whole file in memory. */
export function forEachLine(path: string, visit: (line: string) => void): void {
  const file = openSync(path, 'r');
  const buffer = Buffer.allocUnsafe(64 * 1024);
  const decoder = new StringDecoder();
  let rest = '';
  for (let length = readSync(file, buffer); length > 0; length = readSync(file, buffer)) {
    const lines = (rest + decoder.write(buffer.subarray(0, length))).split('\n');
    rest = lines.pop() as string;
    for (const line of lines) visit(line);
  }
  if (rest !== '') visit(rest);
  closeSync(file);
}
