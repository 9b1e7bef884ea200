import { Holding, type WorkSpace } from '../../../engine/work-space.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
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
    if (this.memory.grow(size)) this.spill();
  }

  /** Gives up all members in the order of their keys. `endPartition` follows the last of each key, and may stop it. */
  drain(take: (member: Member) => void, endPartition: () => boolean): void {
    if (this.spilled.hasSpilled) this.drainSpilled(take, endPartition);
    for (const { members, size } of this.takeHeld()) {
      this.memory.grow(-size);
      for (const member of members.splice(0)) take(member);
      if (!endPartition()) break;
    }
    this.spilled.close();
    this.memory.resize(0);
  }

  private drainSpilled(take: (member: Member) => void, endPartition: () => boolean): void {
    this.spill();
    let previous: Keyed<Member> | undefined;
    for (const keyed of this.spilled.sorted()) {
      if (previous !== undefined && compareValues(previous[0], keyed[0], this.collation) !== 0 && !endPartition())
        return;
      take(keyed[1]);
      previous = keyed;
    }
    endPartition();
  }

  private spill(): void {
    this.spilled.addRun(keyedMembersOf(this.takeHeld()));
    this.memory.resize(0);
  }

  private takeHeld(): Partition<Member>[] {
    const partitions = [...this.held.values()];
    this.held.clear();
    this.keys = new EqualityKeys(this.collation);
    return partitions.sort((left, right) => compareValues(left.key, right.key, this.collation));
  }
}

function* keyedMembersOf<Member>(partitions: readonly Partition<Member>[]): Generator<Keyed<Member>> {
  for (const { key, members } of partitions) for (const member of members) yield [key, member];
}

pinHiddenClass(Partitions);
