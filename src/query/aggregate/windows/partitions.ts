import { Holding, type WorkSpace } from '../../../engine/work-space.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import { Spool } from '../../../spill/spool.js';
import { EqualityKeys } from '../../../values/equality-keys.js';
import { type Collation, compareValues } from '../../../values/order.js';
import { sizeOf, VALUE_SIZE } from '../../../values/size.js';
import type { Item } from './frame.js';

type Keyed = [key: unknown, item: Item];

const PARTITION_SIZE = 16 * VALUE_SIZE;

/**
 * Splits items by a key, and sorts each partition. While they fit in memory they are split by hashing, so that a sort
 * never compares keys. Beyond that they go to disk as sorted runs, and a partition may be larger than memory.
 */
export class Partitions {
  private readonly held = new Map<unknown, { key: unknown; items: Item[] }>();
  private keys: EqualityKeys;
  private readonly memory: Holding;
  private readonly spilled: ExternalSorter<Keyed>;

  constructor(
    private readonly space: WorkSpace,
    private readonly collation: Collation,
    private readonly compare: (left: Item, right: Item) => number,
  ) {
    this.keys = new EqualityKeys(collation);
    this.memory = new Holding(space);
    const order = (left: Keyed, right: Keyed): number =>
      compareValues(left[0], right[0], collation) || compare(left[1], right[1]);
    this.spilled = new ExternalSorter(space, order, sizeOf);
  }

  add(key: unknown, item: Item): void {
    const hashed = this.keys.of(key);
    const known = this.held.get(hashed);
    if (known === undefined) this.held.set(hashed, { key, items: [item] });
    else known.items.push(item);
    if (this.memory.grow(sizeOf(item) + (known === undefined ? PARTITION_SIZE + sizeOf(key) : 0))) this.spill();
  }

  /** Visits the partitions in the order of their keys, until `visit` returns false. Each can be read many times. */
  each(visit: (items: Iterable<Item>) => boolean): void {
    if (this.spilled.hasSpilled) this.eachSpilled(visit);
    else this.takeHeld().every(({ items }) => visit(items.splice(0).sort(this.compare)));
    this.spilled.close();
    this.memory.resize(0);
  }

  private eachSpilled(visit: (items: Iterable<Item>) => boolean): void {
    this.spill();
    const sorted = this.spilled.sorted();
    for (let ahead = sorted.next(), goesOn = true; goesOn && !ahead.done; ) {
      const items = new Spool<Item>(this.space);
      const [key] = ahead.value;
      for (; !ahead.done && compareValues(key, ahead.value[0], this.collation) === 0; ahead = sorted.next())
        items.add(ahead.value[1]);
      goesOn = visit(items);
      items.close();
    }
  }

  private spill(): void {
    this.spilled.addRun(this.run());
    this.memory.resize(0);
  }

  private *run(): Generator<Keyed> {
    for (const { key, items } of this.takeHeld()) for (const item of items.sort(this.compare)) yield [key, item];
  }

  private takeHeld(): { key: unknown; items: Item[] }[] {
    const partitions = [...this.held.values()];
    this.held.clear();
    this.keys = new EqualityKeys(this.collation);
    return partitions.sort((left, right) => compareValues(left.key, right.key, this.collation));
  }
}
