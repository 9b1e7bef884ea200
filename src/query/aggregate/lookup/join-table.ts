import type { WorkSpace } from '../../../engine/work-space.js';
import { countWhile } from '../../../shared/binary-search.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import { RunFile } from '../../../spill/run-file.js';
import { type Collation, compareValues } from '../../../values/order.js';
import { sizeOf } from '../../../values/size.js';

/** Small, because each lookup reads and decodes a whole block. */
const BLOCK_SIZE = 8 * 1024;

export type JoinEntry = [value: unknown, oid: number];

/** A temporary index from values to oids. If it exceeds its memory, only the first value of each block stays there. */
export class JoinTable {
  private readonly entries: JoinEntry[] = [];
  private readonly blocks: { first: unknown; position: number }[] = [];
  private readonly file: RunFile<JoinEntry> | undefined = undefined;
  private readonly end: number = 0;

  /** `fill` is given the function that adds an entry. */
  constructor(
    space: WorkSpace,
    private readonly collation: Collation,
    fill: (add: (entry: JoinEntry) => void) => void,
  ) {
    const sorter = new ExternalSorter<JoinEntry>(space, (left, right) => this.compare(left[0], right[0]), sizeOf);
    fill((entry) => sorter.add(entry));
    if (sorter.hasSpilled) {
      this.file = new RunFile(space, BLOCK_SIZE);
      this.end = this.file.write(sorter.sorted(), ([first], position) => this.blocks.push({ first, position })).end;
    } else {
      this.entries = [...sorter.sorted()];
    }
  }

  /** Returns the oids that have one of the values, each once and in ascending order. */
  oidsOf(values: readonly unknown[]): number[] {
    const oids = new Set<number>();
    for (const value of values) {
      for (const [other, oid] of this.entriesFrom(value)) {
        const order = this.compare(other, value);
        if (order > 0) break;
        if (order === 0) oids.add(oid);
      }
    }
    return [...oids].sort((left, right) => left - right);
  }

  /** Starts at or before the first entry with the value. */
  private *entriesFrom(value: unknown): Generator<JoinEntry> {
    const { entries, blocks, file, end } = this;
    if (file !== undefined) {
      const before = countWhile(blocks, ({ first }) => this.compare(first, value) < 0);
      yield* file.read({ start: blocks[Math.max(0, before - 1)].position, end });
    }
    for (let at = countWhile(entries, ([other]) => this.compare(other, value) < 0); at < entries.length; at++) {
      yield entries[at];
    }
  }

  private compare(left: unknown, right: unknown): number {
    return compareValues(left, right, this.collation);
  }
}
