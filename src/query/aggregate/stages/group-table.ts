// The groups of one run of $group, in a hash table.
//
// When the table exceeds its memory, its groups are sorted by `_id`, written to disk as a run, and forgotten. So one
// group may have a part in several runs. At the end the runs are merged, which brings those parts together in order.

import { Holding, type WorkSpace } from '../../../engine/work-space.js';
import type { Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import { EqualityKeys } from '../../../values/equality-keys.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { type Collation, compareValues } from '../../../values/order.js';
import { sizeOf } from '../../../values/size.js';
import { checkHeld } from '../../expression/core/limits.js';
import { type Evaluate, NO_OID, Row } from '../../expression/core/row.js';
import type { Sink } from '../run/stage.js';
import type { Accumulator } from './accumulators.js';

/** Estimates of memory, in bytes. */
const GROUP_SIZE = 160;
const ACCUMULATOR_SIZE = 120;
const MAP_SIZE = 240;
/** V8 lets its heap grow to four times what is alive. Once tables come and go, each gets only that share of the memory. */
const SPILLING_SHARE = 1 / 4;

export interface Grouping {
  /** The parts of `_id`. */
  readonly parts: readonly Evaluate[];
  /** The name of each part, where `_id` is an object of them. Otherwise `_id` is the only part. */
  readonly partNames: readonly string[] | undefined;
  readonly fields: readonly GroupField[];
  readonly place: ErrorLocation;
}

export interface GroupField {
  readonly name: string;
  readonly evaluate: Evaluate;
  readonly create: () => Accumulator;
}

class Group {
  constructor(
    readonly id: unknown,
    readonly accumulators: readonly Accumulator[],
  ) {}
}

/** Leads from one part of `_id` to the table for the next part, and from the last part to the group. */
type Table = Map<unknown, Table | Group>;
type SavedGroup = [id: unknown, ...accumulators: unknown[]];

export class GroupTable implements Sink {
  private table: Table = new Map();
  private groups: Group[] = [];
  private keys: EqualityKeys;
  private size = 0;
  private readonly memory: Holding;
  private sorter: ExternalSorter<SavedGroup> | undefined = undefined;
  /** The parts of the current document's `_id`. */
  private readonly values: unknown[];

  constructor(
    private readonly grouping: Grouping,
    private readonly collation: Collation,
    private readonly space: WorkSpace,
    private readonly next: Sink,
  ) {
    this.keys = new EqualityKeys(collation);
    this.memory = new Holding(space);
    this.values = grouping.parts.map(() => null);
  }

  push(row: Row): boolean {
    const { fields } = this.grouping;
    const { accumulators } = this.groupOf(row);
    let growth = 0;
    for (let index = 0; index < fields.length; index++) growth += accumulators[index].add(fields[index].evaluate(row));
    this.size += growth;
    if (this.size > this.memory.size && this.memory.resize(this.size, this.sorter && SPILLING_SHARE)) this.spill();
    return true;
  }

  end(): void {
    const { fields } = this.grouping;
    const row = new Row();
    for (const { id, accumulators } of this.sorter === undefined ? this.groups : this.mergedGroups()) {
      const document: Members = { _id: id };
      for (let index = 0; index < fields.length; index++) {
        setOwn(document, fields[index].name, accumulators[index].result());
      }
      if (!this.next.push(row.hold(document, NO_OID))) break;
    }
    this.clear();
    this.next.end();
  }

  private groupOf(row: Row): Group {
    const { parts, partNames } = this.grouping;
    if (partNames === undefined) {
      const id = parts[0](row) ?? null;
      const key = this.keys.of(id);
      return (this.table.get(key) as Group | undefined) ?? this.addGroup(this.table, key, id);
    }
    const { values } = this;
    for (let table = this.table, index = 0; ; index++) {
      values[index] = parts[index](row);
      const key = this.keys.of(values[index]);
      const found = table.get(key);
      if (index === parts.length - 1)
        return (found as Group | undefined) ?? this.addGroup(table, key, this.idOf(partNames));
      table = (found as Table | undefined) ?? this.addTable(table, key);
    }
  }

  private idOf(partNames: readonly string[]): Members {
    const id: Members = {};
    for (const [index, value] of this.values.entries()) if (value !== undefined) setOwn(id, partNames[index], value);
    return id;
  }

  private addTable(parent: Table, key: unknown): Table {
    const table: Table = new Map();
    parent.set(key, table);
    this.size += MAP_SIZE;
    return table;
  }

  private addGroup(table: Table, key: unknown, id: unknown): Group {
    const group = this.newGroup(id);
    table.set(key, group);
    this.groups.push(group);
    this.size +=
      GROUP_SIZE + ACCUMULATOR_SIZE * group.accumulators.length + sizeOf(id) + (key === id ? 0 : sizeOf(key));
    return group;
  }

  private newGroup(id: unknown): Group {
    return new Group(
      id,
      this.grouping.fields.map(({ create }) => create()),
    );
  }

  private spill(): ExternalSorter<SavedGroup> {
    const { groups, collation } = this;
    this.clear();
    this.sorter ??= new ExternalSorter<SavedGroup>(
      this.space,
      (left, right) => compareValues(left[0], right[0], collation),
      sizeOf,
    );
    this.sorter.addRun(saved(groups.sort((left, right) => compareValues(left.id, right.id, collation))));
    return this.sorter;
  }

  private clear(): void {
    this.table = new Map();
    this.groups = [];
    this.keys = new EqualityKeys(this.collation);
    this.size = 0;
    this.memory.resize(0);
  }

  private *mergedGroups(): Generator<Group> {
    let group: Group | undefined;
    let size = 0;
    for (const part of this.spill().sorted()) {
      if (group === undefined || compareValues(group.id, part[0], this.collation) !== 0) {
        if (group !== undefined) yield group;
        group = this.newGroup(part[0]);
        size = 0;
      }
      for (let index = 1; index < part.length; index++) size += group.accumulators[index - 1].merge(part[index]);
      checkHeld(size, this.grouping.place);
    }
    if (group !== undefined) yield group;
  }
}

function* saved(groups: readonly Group[]): Generator<SavedGroup> {
  for (const { id, accumulators } of groups) yield [id, ...accumulators.map((accumulator) => accumulator.save())];
}

pinHiddenClass(Group);
pinHiddenClass(GroupTable, { parts: [] });
