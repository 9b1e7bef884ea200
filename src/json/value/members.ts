// Objects are read by their own enumerable names. What they hold in any other way would be passed over.

export type Members = Record<string, unknown>;

/** Whether a value is an object of names, as opposed to a date, a regex or another object that stands for a value. */
export function isMembers(value: unknown): value is Members {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  if (typeof (value as Members).toJSON === 'function') return false;
  return Object.getPrototypeOf(value) === Object.prototype || typeName(value) === 'Object';
}

export function typeName(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

/** The getters and values that an object inherits. Methods hold nothing. */
export function inheritedMembers(object: object): PropertyDescriptor[] {
  const members: PropertyDescriptor[] = [];
  let holder = Object.getPrototypeOf(object);
  for (; holder !== null && holder !== Object.prototype; holder = Object.getPrototypeOf(holder)) {
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      // Another realm's Object.prototype has that getter.
      if (typeof member.value === 'function' || name === '__proto__' || Object.hasOwn(object, name)) continue;
      members.push(member);
    }
  }
  return members;
}

/** Why the names of a filter, an update or options may not be all that it says, and what to do. */
export function lossIn(object: object): string | undefined {
  // Some query builders name their operators so.
  for (const symbol of Object.getOwnPropertySymbols(object)) {
    if (Object.prototype.propertyIsEnumerable.call(object, symbol)) return 'a key is a symbol. Write keys as strings';
  }
  const count = Object.keys(object).length;
  if (Object.getOwnPropertyNames(object).length > count) return 'a member is not enumerable. Write a plain object';
  if (Object.getPrototypeOf(object) === Object.prototype) return undefined;
  if (inheritedMembers(object).length > 0)
    return 'a member is inherited, or is a getter of a class. Write a plain object';
  // It may have private fields.
  const isEmptyInstance = count === 0 && (object.constructor?.name ?? 'Object') !== 'Object';
  return isEmptyInstance ? 'this instance of a class shows no members. Write a plain object' : undefined;
}
