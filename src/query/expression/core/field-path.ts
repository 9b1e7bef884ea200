// Paths as expressions follow them. Unlike in a filter, a number is a name like any other, and a path through an array
// leads to one array of the values that it reaches.

import type { Layout } from '../../../../meta/layout.js';
import { buildObject, type ChainBuilder } from '../../../chain/build.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import type { Members } from '../../../json/value/members.js';
import { excerpt } from '../../../json/value/scalar.js';
import { pinHiddenClass } from '../../../shared/hidden-class.js';
import { isReferenceField } from '../../../values/dialect.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { isPointer, parsePath } from '../../../values/path.js';
import { FieldReader } from './field-reader.js';
import { FieldSet } from './field-set.js';

/** Returns the names in a dotted path, or in a JSON Pointer, which may hold any name. */
export function parseFieldPath(text: unknown, place: ErrorLocation): string[] {
  if (typeof text !== 'string') throw place.refuse("this must be a path, such as 'home.city'");
  const names = parsePath(text, place).tokens.map(({ name }) => name);
  if (isPointer(text)) return names;
  if (names.includes('')) throw place.refuse(`the path ${excerpt(text)} has an empty field name`);
  if (names.some((name) => name.startsWith('$') && !isReferenceField(name))) {
    throw place.refuse(`a field name in ${excerpt(text)} starts with "$". Remove it, or write a pointer: "/$name"`);
  }
  return names;
}

export function ownField(object: Members, name: string): unknown {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}

/** Follows a path from its name at `depth` on. */
export function valueAt(start: unknown, names: readonly string[], depth = 0): unknown {
  let value = start;
  for (let step = depth; step < names.length; step++) {
    if (Array.isArray(value)) return valuesAt(value, names, step);
    if (!isObject(value)) return undefined;
    value = ownField(value, names[step]);
  }
  return value;
}

function valuesAt(array: readonly unknown[], names: readonly string[], depth: number): unknown[] {
  const values: unknown[] = [];
  for (const element of array) {
    // As in MongoDB, an array directly inside an array is not searched.
    const value = isObject(element) ? valueAt(element, names, depth) : undefined;
    if (value !== undefined) values.push(value);
  }
  return values;
}

/** One name of a path, which remembers where the last layout had its field. */
class Step {
  layout: Layout | undefined = undefined;
  position = -1;
  /** Reads the rest of the path where this step meets an array. */
  rest: FieldReader | undefined = undefined;

  constructor(readonly name: string) {}
}

/** Does for a stored document what `valueAt` does for a value, and reads only the records on the path. */
export class StoredPath {
  private readonly steps: Step[];
  private cursor: Cursor | undefined = undefined;

  constructor(private readonly names: readonly string[]) {
    this.steps = names.map((name) => new Step(name));
  }

  read(builder: ChainBuilder, root: Cursor): unknown {
    const cursor = this.cursorOn(root);
    const depth = this.descend(cursor);
    if (depth === this.steps.length) return buildObject(builder, cursor);
    if (depth < 0) return undefined;
    const step = this.steps[depth];
    step.rest ??= new FieldReader(FieldSet.at(this.names.slice(depth)));
    return valueAt(step.rest.read(builder, cursor), this.names, depth);
  }

  /** Returns a cursor on the array that the path names, or `undefined` if it names none or passes through one. */
  arrayIn(root: Cursor): Cursor | undefined {
    const cursor = this.cursorOn(root);
    return this.descend(cursor) === this.steps.length && cursor.kind === 'array' ? cursor : undefined;
  }

  private cursorOn(root: Cursor): Cursor {
    if (this.cursor?.volume !== root.volume) this.cursor = root.clone();
    return this.cursor.moveTo(root);
  }

  /** Moves down to the end of the path or to an array. Returns the number of steps taken, or -1 if a field is missing. */
  private descend(cursor: Cursor): number {
    const { steps } = this;
    for (let depth = 0; depth < steps.length; depth++) {
      const step = steps[depth];
      if (cursor.hasLayout) {
        const { layout } = cursor;
        if (layout !== step.layout) {
          step.layout = layout;
          step.position = layout.positionOf(step.name);
        }
        if (step.position < 0) return -1;
        cursor.toField(step.position);
      } else if (cursor.kind === 'array') {
        return depth;
      } else if (!cursor.toMember(step.name)) {
        return -1;
      }
    }
    return steps.length;
  }
}

pinHiddenClass(StoredPath, ['']);
