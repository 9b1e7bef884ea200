import type { Address } from '../../../../storage/address.js';
import type { Directory } from '../../../../storage/directory/directory.js';
import { OIDS_PER_LEAF } from '../../../../storage/directory/leaf.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import type { OidRange } from '../../plan/oid-bounds.js';
import type { Candidates, Source } from './source.js';

function append(output: Candidates, oid: number, address: Address): void {
  output.oids[output.size] = oid;
  output.addresses[output.size++] = address;
}

/** The documents in some ranges of oids, upward or downward. */
export class DirectorySource implements Source {
  private rangeCount = 0;
  /** What is left of the current range, with both ends included. */
  private first = 1;
  private last = 0;

  constructor(
    private readonly directory: Directory,
    private readonly ranges: readonly OidRange[],
    private readonly isDescending: boolean,
  ) {}

  read(output: Candidates, count: number): boolean {
    output.hasAddresses = true;
    const capacity = output.size + count;
    while (output.size < capacity && this.hasRange()) {
      if (this.first === this.last) this.readOne(output);
      else if (this.isDescending) this.readDownward(output);
      else this.first = this.directory.readInto(output, this.first, this.last, capacity - output.size);
    }
    return this.hasRange();
  }

  /** Where documents have been deleted it goes leaf by leaf, since each knows how many of its entries are in use. */
  skip(count: number): number {
    const { directory, isDescending } = this;
    const hasGaps = directory.count < directory.nextOid - 1;
    let skipped = 0;
    while (skipped < count && this.hasRange()) {
      if (!hasGaps) {
        const span = Math.min(count - skipped, this.last - this.first + 1);
        skipped += span;
        if (isDescending) this.last -= span;
        else this.first += span;
        continue;
      }
      const oid = isDescending ? directory.lastUpTo(this.last) : directory.firstFrom(this.first);
      if (oid < this.first || oid > this.last) {
        this.last = 0;
        continue;
      }
      const leafStart = oid - (oid % OIDS_PER_LEAF);
      const first = isDescending ? Math.max(leafStart, this.first) : oid;
      const last = isDescending ? oid : Math.min(leafStart + OIDS_PER_LEAF - 1, this.last);
      const inLeaf = directory.countInLeaf(first, last);
      if (skipped + inLeaf > count) break;
      skipped += inLeaf;
      if (isDescending) this.last = first - 1;
      else this.first = last + 1;
    }
    return skipped;
  }

  private hasRange(): boolean {
    const { ranges } = this;
    while (this.first > this.last) {
      if (this.rangeCount === ranges.length) return false;
      const { low, high } = ranges[this.isDescending ? ranges.length - ++this.rangeCount : this.rangeCount++];
      this.first = low;
      this.last = Math.min(high, this.directory.nextOid) - 1;
    }
    return true;
  }

  private readOne(output: Candidates): void {
    const address = this.directory.find(this.first);
    if (address !== 0) append(output, this.first, address);
    this.last = 0;
  }

  private readDownward(output: Candidates): void {
    const address = this.directory.find(this.last);
    if (address !== 0) append(output, this.last--, address);
    else this.last = this.directory.lastUpTo(this.last);
  }
}

pinHiddenClass(DirectorySource);
