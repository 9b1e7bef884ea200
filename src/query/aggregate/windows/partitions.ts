import { Holding, type WorkSpace } from '../../../engine/work-space.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import { EqualityKeys } from '../../../values/equality-keys.js';
import { type Collation, compareValues } from '../../../values/order.js';
import { sizeOf, VALUE_SIZE } from '../../../values/size.js';

type Keyed<Member> = [key: unknown, member: Member];

interface Partition<Member> {
  readonly key: unknown;
  readonly members: Member[];
  size: number;
}

const PARTITION_SIZE = 16 * VALUE_SIZE;

/** Splits members by a key, and keeps their order. They are hashed while they fit in memory, and sorted on disk beyond that. */
export class Partitions<Member> {
  private readonly held = new Map<unknown, Partition<Member>>();
  private keys: EqualityKeys;
  private readonly memory: Holding;
  private readonly spilled: ExternalSorter<Keyed<Member>>;

  constructor(
    space: WorkSpace,
    private readonly collation: Collation,
  ) {
    this.keys = new EqualityKeys(collation);
    this.memory = new Holding(space);
    this.spilled = new ExternalSorter<Keyed<Member>>(
      space,
      (left, right) => compareValues(left[0], right[0], collation),
      sizeOf,
    );
  }

  add(key: unknown, member: Member): void {
    const hashed = this.keys.of(key);
    let partition = this.held.get(hashed);
    let size = sizeOf(member);
    if (partition === undefined) {
      partition = { key, members: [], size: 0 };
      this.held.set(hashed, partition);
      size += PARTITION_SIZE + sizeOf(key);
    }
    partition.members.push(member);
    partition.size += size;
    if (this.memory.grow(size)) this.spilled.addRun(this.takeHeld());
  }

  /** Gives up all members in the order of their keys. `endPartition` follows the last of each key, and may stop it. */
  drain(take: (member: Member) => void, endPartition: () => boolean): void {
    const { spilled, collation } = this;
    if (spilled.hasSpilled) spilled.addRun(this.takeHeld());
    let previous: Keyed<Member> | undefined;
    let goesOn = true;
    for (const keyed of spilled.hasSpilled ? spilled.sorted() : this.takeHeld()) {
      const isFirst =
        previous !== undefined && previous[0] !== keyed[0] && compareValues(previous[0], keyed[0], collation) !== 0;
      goesOn = !isFirst || endPartition();
      if (!goesOn) break;
      take(keyed[1]);
      previous = keyed;
    }
    if (goesOn) endPartition();
    spilled.close();
    this.memory.resize(0);
  }

  private *takeHeld(): Generator<Keyed<Member>> {
    const partitions = [...this.held.values()].sort((left, right) =>
      compareValues(left.key, right.key, this.collation),
    );
    this.held.clear();
    this.keys = new EqualityKeys(this.collation);
    for (const { key, members, size } of partitions) {
      this.memory.grow(-size);
      for (const member of members.splice(0)) yield [key, member];
    }
  }
}
