// Structured cloning keeps the fields of our classes, and drops their prototypes. So a list that is cloned, for another
// thread or a temporary file, takes its instances along, and they get their prototypes back on arrival.
import { ownValues, prototypesById, typeIdOf } from './value.js';

export type Cloneable<Item> = Item[] | { items: Item[]; instances: object[]; ids: number[] };

/** The items must have no cycle. */
export function cloneable<Item>(items: Item[]): Cloneable<Item> {
  if (!ownValues.exist) return items;
  const instances: object[] = [];
  gather(items, instances);
  return instances.length === 0 ? items : { items, instances, ids: instances.map((each) => typeIdOf(each) as number) };
}

export function fromClone<Item>(clone: Cloneable<Item>): Item[] {
  if (Array.isArray(clone)) return clone;
  ownValues.exist = true;
  for (const [at, instance] of clone.instances.entries())
    Object.setPrototypeOf(instance, prototypesById[clone.ids[at]]);
  return clone.items;
}

function gather(value: unknown, instances: object[]): void {
  if (typeof value !== 'object' || value === null) return;
  if (Array.isArray(value)) for (const element of value) gather(element, instances);
  else if (typeIdOf(value) !== undefined) instances.push(value);
  else if (!ArrayBuffer.isView(value)) for (const field of Object.values(value)) gather(field, instances);
}
